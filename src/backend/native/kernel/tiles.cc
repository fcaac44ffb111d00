// The register tiles. This file is compiled once per instruction set, with TILES naming the result.
// It includes no standard templates: the linker could pick their AVX-512 copy for every caller.
#include "block-tiles.h"
#include "product.h"
#include "vector.h"

#define QUOTE(name) #name
#define NAME(name) QUOTE(name)

namespace tapeps {
namespace {

// A sum this long leaves time to fetch what comes after it.
constexpr Index kLongDepth = 128;
// The numbers in a line of the cache.
constexpr Index kLine = 8;

// One vector of columns, placed in B and C.
struct Columns {
  const Lanes* lanes;
  const double* b;
  double* c;
};

// What the tiles of one row of tiles have in common.
struct Strip {
  const double* a;
  const Index *rowsInA, *rowsInC, *depthInA;
  Index depth;
  bool accumulate;
};

void pack(const Columns& columns, const Index* depthInB, Index depth, Vector* to, int stride) {
  const Lanes lanes = *columns.lanes;
  if (lanes.adjacentInB) {
    const double* from = columns.b + lanes.b[0];
    for (Index k = 0; k < depth; ++k) to[k * stride] = load(from + depthInB[k], lanes.count);
    return;
  }
  // Spare lanes repeat the first column; they are never stored.
  const double* from[kLanes];
  for (int lane = 0; lane < kLanes; ++lane) from[lane] = columns.b + lanes.b[lane < lanes.count ? lane : 0];
  for (Index k = 0; k < depth; ++k) {
    Vector gathered;
    UNROLL for (int lane = 0; lane < kLanes; ++lane) gathered[lane] = from[lane][depthInB[k]];
    to[k * stride] = gathered;
  }
}

__attribute__((noinline)) void scatter(const Strip& strip, int rows, const Columns& columns, const Vector* sums) {
  const Lanes& lanes = *columns.lanes;
  for (int i = 0; i < rows; ++i) {
    double* row = columns.c + strip.rowsInC[i];
    for (int lane = 0; lane < lanes.count; ++lane) {
      row[lanes.c[lane]] = strip.accumulate ? row[lanes.c[lane]] + sums[i][lane] : sums[i][lane];
    }
  }
}

// Rows × Vectors sums stay in registers. A is read where it lies; B comes from the packed panel.
// `ahead` is a row of A that a later tile will need.
template <int Rows, int Vectors, bool IsLong>
void tile(const Strip& strip, const Vector* panel, const Columns* columns, const double* ahead) {
  Vector sums[Vectors][Rows] = {};
  const double* rows[Rows];
  UNROLL for (int i = 0; i < Rows; ++i) rows[i] = strip.a + strip.rowsInA[i];
  const Index *k = strip.depthInA, *end = k + strip.depth;
  const auto addUpTo = [&](const Index* stop) __attribute__((always_inline)) {
    for (; k != stop; ++k, panel += Vectors) {
      UNROLL for (int i = 0; i < Rows; ++i) {
        const double factor = rows[i][*k];
        UNROLL for (int j = 0; j < Vectors; ++j) sums[j][i] += factor * panel[j];
      }
    }
  };
  if constexpr (IsLong) {
    // The fetches are spread over the sum, since a burst of them would stall it.
    for (int turn = 0; end - k >= 2 * kLine; ++turn) {
      __builtin_prefetch(ahead + k[0], 0, 2);
      __builtin_prefetch(ahead + k[kLine], 0, 2);
      if (turn < Rows) {
        UNROLL for (int j = 0; j < Vectors; ++j) __builtin_prefetch(columns[j].c + columns[j].lanes->c[0] + strip.rowsInC[turn], 1);
      }
      addUpTo(k + 2 * kLine);
    }
  }
  addUpTo(end);
  UNROLL for (int j = 0; j < Vectors; ++j) {
    const Lanes lanes = *columns[j].lanes;
    if (lanes.adjacentInC) {
      double* first = columns[j].c + lanes.c[0];
      UNROLL for (int i = 0; i < Rows; ++i) {
        double* to = first + strip.rowsInC[i];
        store(to, lanes.count, strip.accumulate ? sums[j][i] + load(to, lanes.count) : sums[j][i]);
      }
    } else {
      Vector spilled[Rows];
      UNROLL for (int i = 0; i < Rows; ++i) spilled[i] = sums[j][i];
      scatter(strip, Rows, columns[j], spilled);
    }
  }
}

using Tile = void (*)(const Strip&, const Vector*, const Columns*, const double*);

template <bool IsLong, int Rows = kTileRows>
Tile tileFor(int rows, int vectors) {
  if constexpr (Rows > 1) {
    if (rows < Rows) return tileFor<IsLong, Rows - 1>(rows, vectors);
  }
  return vectors == 3 ? tile<Rows, 3, IsLong> : vectors == 2 ? tile<Rows, 2, IsLong> : tile<Rows, 1, IsLong>;
}

void multiply(const Product& p, const Block& block, double* scratch) {
  Columns columns[kVectorBlock];
  const Index vectors = block.endVector - block.firstVector;
  Index outer = block.firstVector / p.lanesSize, inner = block.firstVector % p.lanesSize;
  for (Index v = 0; v < vectors; ++v) {
    columns[v] = {p.lanes + inner, p.b + p.batch.b[block.batch] + p.outer.b[outer],
                  p.c + p.batch.c[block.batch] + p.outer.c[outer]};
    if (++inner == p.lanesSize) inner = 0, ++outer;
  }

  Vector* packed = reinterpret_cast<Vector*>(scratch);
  for (Index k = 0, depth; k < p.depth.size; k += depth) {
    depth = piece(p.depth.size - k, kDepthBlock);
    for (int v = 0, width; v < vectors; v += width) {
      width = piece(vectors - v, kTileVectors);
      for (int j = 0; j < width; ++j) pack(columns[v + j], p.depth.b + k, depth, packed + v * depth + j, width);
    }
    for (Index row = block.firstRow, height; row < block.endRow; row += height) {
      height = piece(block.endRow - row, kTileRows);
      const Strip strip{p.a + p.batch.a[block.batch], p.rows.a + row, p.rows.c + row, p.depth.a + k, depth, k > 0};
      for (int v = 0, width, ahead = height; v < vectors; v += width, ++ahead) {
        width = piece(vectors - v, kTileVectors);
        if (depth < kLongDepth) {
          tileFor<false>(height, width)(strip, packed + v * depth, columns + v, nullptr);
        } else {
          // Each tile fetches one row of the next strip.
          const double* next = strip.a + strip.rowsInA[row + ahead < block.endRow ? ahead : 0];
          tileFor<true>(height, width)(strip, packed + v * depth, columns + v, next);
        }
      }
    }
  }
}

}  // namespace

const Tiles TILES = {NAME(TILES), kLanes, multiply, multiplyBlock, overlapBlock};

}  // namespace tapeps
