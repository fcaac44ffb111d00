// The register tiles of block-sparse products. Most of their sums are short, so the streams are read where they lie.
#pragma once

#include "product.h"
#include "vector.h"

namespace tapeps {
namespace {

// So many rows share the part of X that a tile has brought into the cache.
constexpr int kRowBlock = 4 * kTileRows;
// Long runs are read this many at a time, which the processor can still fetch ahead.
constexpr int kStreams = 64;

inline int smaller(int a, int b) { return a < b ? a : b; }

// A part of Y = W·X for one value of the outer legs.
struct Patch {
  const double *w, *x;
  double* y;
  const int *rowsInW, *depthInW, *rowsInY, *depthInX, *startsInX, *startsInY;
  int depth;
  // In its last vector.
  int count;
  bool accumulate;
};

template <int Rows, int Vectors>
void multiplyTile(const Patch& p) {
  Vector sums[Rows][Vectors] = {};
  const double* rows[Rows];
  UNROLL for (int i = 0; i < Rows; ++i) rows[i] = p.w + p.rowsInW[i];
  const int count = p.count;
  for (int k = 0; k < p.depth; ++k) {
    const double* from = p.x + p.startsInX[p.depthInX[k]];
    const int column = p.depthInW[k];
    Vector run[Vectors];
    UNROLL for (int j = 0; j < Vectors; ++j) {
      run[j] = j + 1 < Vectors ? *reinterpret_cast<const Vector*>(from + j * kLanes) : load(from + j * kLanes, count);
    }
    UNROLL for (int i = 0; i < Rows; ++i) {
      const double factor = rows[i][column];
      UNROLL for (int j = 0; j < Vectors; ++j) sums[i][j] += factor * run[j];
    }
  }
  const bool accumulate = p.accumulate;
  double* targets[Rows];
  UNROLL for (int i = 0; i < Rows; ++i) targets[i] = p.y + p.startsInY[p.rowsInY[i]];
  UNROLL for (int i = 0; i < Rows; ++i) {
    UNROLL for (int j = 0; j < Vectors; ++j) {
      double* to = targets[i] + j * kLanes;
      const int own = j + 1 < Vectors ? kLanes : count;
      store(to, own, accumulate ? sums[i][j] + load(to, own) : sums[i][j]);
    }
  }
}

template <int Rows = kTileRows>
inline void multiplyAnyTile(const Patch& patch, int rows, int vectors) {
  if constexpr (Rows > 1) {
    if (rows < Rows) return multiplyAnyTile<Rows - 1>(patch, rows, vectors);
  }
  (vectors == 3 ? multiplyTile<Rows, 3> : vectors == 2 ? multiplyTile<Rows, 2> : multiplyTile<Rows, 1>)(patch);
}

constexpr int kTileColumns = kTileVectors * kLanes, kPackedColumns = kVectorBlock * kLanes;

// A part of X, copied tile by tile into one piece of memory, with the tables by which a tile finds it there.
struct Packed {
  alignas(64) double entries[kDepthBlock * kPackedColumns];
  int depths[kDepthBlock], starts[kDepthBlock];

  Packed() {
    for (int k = 0; k < kDepthBlock; ++k) depths[k] = k, starts[k] = k * kTileColumns;
  }

  double* tileAt(int column) { return entries + column * kDepthBlock; }
};

// Owns one for a thread, whose own storage it would not fit in. tiles.cc says why this is no std::unique_ptr.
struct Holder {
  Packed* const own = new Packed;
  ~Holder() { delete own; }
  Packed* operator->() const { return own; }
};

// Y = W·X where both are large. Each part of X is packed once, and stays in the cache while all rows pass.
void multiplyPacked(const BlockProduct& p) {
  thread_local const Holder packed;
  Patch patch;
  patch.w = p.w, patch.depthInX = packed->depths, patch.startsInX = packed->starts;
  for (int o = 0; o < p.outer; ++o) {
    patch.startsInY = p.startsInY + p.outerInY[o];
    for (int k = 0; k < p.depth; k += patch.depth) {
      patch.depth = piece(p.depth - k, kDepthBlock);
      patch.depthInW = p.depthInW + k;
      patch.accumulate = p.adds || k > 0;
      for (int first = 0; first < p.columns; first += kPackedColumns) {
        const int columns = smaller(kPackedColumns, p.columns - first);
        for (int i = 0; i < patch.depth; ++i) {
          const double* run = p.x + p.startsInX[p.outerInX[o] + p.depthInX[k + i]] + first;
          for (int column = 0; column < columns; column += kLanes) {
            double* to = packed->tileAt(column - column % kTileColumns) + i * kTileColumns + column % kTileColumns;
            store(to, kLanes, load(run + column, smaller(kLanes, columns - column)));
          }
        }
        for (int row = 0, height; row < p.rows; row += height) {
          height = piece(p.rows - row, kTileRows);
          patch.rowsInW = p.rowsInW + row, patch.rowsInY = p.rowsInY + row;
          for (int column = 0; column < columns; column += kTileColumns) {
            const int width = smaller(kTileColumns, columns - column), vectors = (width + kLanes - 1) / kLanes;
            patch.x = packed->tileAt(column), patch.y = p.y + first + column;
            patch.count = width - (vectors - 1) * kLanes;
            multiplyAnyTile(patch, height, vectors);
          }
        }
      }
    }
  }
}

// Y = W·X. Without any depth, that writes zeros.
void multiplyBlock(const BlockProduct& p) {
  if (p.size == BlockProduct::kWorthPacking) return multiplyPacked(p);
  const int vectors = (p.columns + kLanes - 1) / kLanes;
  const int depthBlock = p.size == BlockProduct::kLongRuns ? kStreams : p.depth;
  Patch patch;
  patch.w = p.w;
  for (int o = 0; o < p.outer; ++o) {
    patch.startsInX = p.startsInX + p.outerInX[o];
    patch.startsInY = p.startsInY + p.outerInY[o];
    for (int first = 0, rows; first < p.rows; first += rows) {
      rows = piece(p.rows - first, kRowBlock);
      int k = 0;
      do {
        patch.depth = piece(p.depth - k, depthBlock);
        patch.depthInW = p.depthInW + k;
        patch.depthInX = p.depthInX + k;
        patch.accumulate = p.adds || k > 0;
        for (int v = 0, width; v < vectors; v += width) {
          width = piece(vectors - v, kTileVectors);
          patch.x = p.x + v * kLanes;
          patch.y = p.y + v * kLanes;
          patch.count = v + width < vectors ? kLanes : p.columns - (vectors - 1) * kLanes;
          for (int row = first, height; row < first + rows; row += height) {
            height = piece(first + rows - row, kTileRows);
            patch.rowsInW = p.rowsInW + row;
            patch.rowsInY = p.rowsInY + row;
            multiplyAnyTile(patch, height, width);
          }
        }
        k += patch.depth;
      } while (k < p.depth);
    }
  }
}

constexpr int kOverlapRows = 4, kOverlapDepth = kTileRows > 4 ? 4 : 3;
// The entries of both streams that all tiles go through before the next are read.
constexpr Index kOverlapChunk = 1 << 15;
// Of a large X, so many runs of this length are read at a time.
constexpr int kOverlapStreams = 60, kOverlapColumns = 512;

inline double addLanes(Vector sums) {
  double halves[2] = {};
  UNROLL for (int lane = 0; lane < kLanes; ++lane) halves[lane & 1] += sums[lane];
  return halves[0] + halves[1];
}

// Adds Y·X to the tile of W that begins at `row` and `k`. Beyond the edge of W, it repeats the last row and stores nothing.
void overlapTile(const BlockProduct& p, int row, int k) {
  Vector sums[kOverlapRows][kOverlapDepth] = {};
  int rows[kOverlapRows], depths[kOverlapDepth];
  UNROLL for (int i = 0; i < kOverlapRows; ++i) rows[i] = p.rowsInY[row + i < p.rows ? row + i : row];
  UNROLL for (int j = 0; j < kOverlapDepth; ++j) depths[j] = p.depthInX[k + j < p.depth ? k + j : k];
  for (int o = 0; o < p.outer; ++o) {
    const double *y[kOverlapRows], *x[kOverlapDepth];
    UNROLL for (int i = 0; i < kOverlapRows; ++i) y[i] = p.y + p.startsInY[p.outerInY[o] + rows[i]];
    UNROLL for (int j = 0; j < kOverlapDepth; ++j) x[j] = p.x + p.startsInX[p.outerInX[o] + depths[j]];
    const auto addProducts = [&](auto read) __attribute__((always_inline)) {
      Vector runs[kOverlapDepth];
      UNROLL for (int j = 0; j < kOverlapDepth; ++j) runs[j] = read(x[j]);
      UNROLL for (int i = 0; i < kOverlapRows; ++i) {
        const Vector run = read(y[i]);
        UNROLL for (int j = 0; j < kOverlapDepth; ++j) sums[i][j] += run * runs[j];
      }
    };
    int v = 0;
    for (; v + kLanes <= p.columns; v += kLanes) addProducts([&](const double* run) { return *reinterpret_cast<const Vector*>(run + v); });
    if (v < p.columns) addProducts([&](const double* run) { return load(run + v, p.columns - v); });
  }
  UNROLL for (int i = 0; i < kOverlapRows; ++i) {
    UNROLL for (int j = 0; j < kOverlapDepth; ++j) {
      if (row + i < p.rows && k + j < p.depth) p.w[p.rowsInW[row + i] + p.depthInW[k + j]] += addLanes(sums[i][j]);
    }
  }
}

// W += Y·X, for a part of X that fits in the cache.
void overlapPart(const BlockProduct& p) {
  for (int first = 0; first < p.rows; first += kRowBlock) {
    for (int k = 0; k < p.depth; k += kOverlapDepth) {
      for (int row = first; row < p.rows && row < first + kRowBlock; row += kOverlapRows) overlapTile(p, row, k);
    }
  }
}

// W += Y·X. The order of each sum depends on the depth and the columns, but not on the rows that a thread is given.
void overlapBlock(const BlockProduct& whole) {
  const int chunk = 1 + kOverlapChunk / (2 * static_cast<Index>(whole.depth + 1) * whole.columns);
  BlockProduct p = whole;
  for (int o = 0; o < whole.outer; o += chunk) {
    p.outer = smaller(chunk, whole.outer - o);
    p.outerInX = whole.outerInX + o, p.outerInY = whole.outerInY + o;
    for (int column = 0; column < whole.columns; column += p.columns) {
      p.columns = piece(whole.columns - column, kOverlapColumns);
      p.x = whole.x + column, p.y = whole.y + column;
      for (int k = 0; k < whole.depth; k += p.depth) {
        p.depth = smaller(kOverlapStreams, whole.depth - k);
        p.depthInW = whole.depthInW + k, p.depthInX = whole.depthInX + k;
        overlapPart(p);
      }
    }
  }
}

}  // namespace
}  // namespace tapeps
