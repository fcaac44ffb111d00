// Turns each step of an encoded plan into offset tables, and shares its blocks or slices among the threads.
#include "program.h"

#include <algorithm>
#include <deque>

#include "arena.h"
#include "pool.h"

namespace tapeps {
namespace {

// Below this many vector multiplications, a second thread costs more than it saves.
constexpr Index kParallelWork = 60000;
// The other threads idle while the last task runs, so it must be a small part of the whole.
constexpr Index kTasksPerThread = 32;

class TableStore {
 public:
  // Reads a list of legs, fastest first, and lists the offsets of all their combinations.
  Table read(Reader& reader) {
    Index size = 1;
    for (auto& offsets : offsets_) grow(offsets, 1)[0] = 0;
    for (Index legs = reader.next(); legs > 0; --legs) {
      const Index extent = reader.next();
      for (auto& offsets : offsets_) {
        const Index stride = reader.next();
        Index* to = grow(offsets, size * extent);
        for (Index i = 1; i < extent; ++i) {
          for (Index j = 0; j < size; ++j) to[i * size + j] = to[j] + i * stride;
        }
      }
      size *= extent;
    }
    return {size, offsets_[0].data(), offsets_[1].data(), offsets_[2].data()};
  }

 private:
  static Index* grow(std::vector<Index>& offsets, Index size) {
    if (static_cast<Index>(offsets.size()) < size) offsets.resize(size);
    return offsets.data();
  }
  std::vector<Index> offsets_[3];
};

bool adjacent(const Index* offsets, int count) {
  for (int i = 1; i < count; ++i) {
    if (offsets[i] != offsets[0] + i) return false;
  }
  return true;
}

// Cuts the inner columns into vectors, none of which crosses a multiple of `run`.
void cutIntoLanes(const Table& inner, Index run, int width, std::vector<Lanes>& lanes) {
  lanes.clear();
  for (Index column = 0; column < inner.size; column += lanes.back().count) {
    const int count = std::min<Index>(width, run - column % run);
    const Index *b = inner.b + column, *c = inner.c + column;
    lanes.push_back({b, c, count, adjacent(b, count), adjacent(c, count)});
  }
}

// The depth is never split, so every sum has one order whatever the number of threads.
void multiply(const Product& p, const Tiles& tiles, int threads) {
  const Index vectors = p.outer.size * p.lanesSize;
  if (p.batch.size * p.rows.size * (p.depth.size + 8) * vectors < kParallelWork) threads = 1;
  Index columnBlocks = divideUp(vectors, kVectorBlock), rowBlocks = 1;
  if (threads > 1 && p.batch.size < 4 * threads) {
    if (vectors >= 6 * threads || p.rows.size < 16 * threads) {
      columnBlocks = std::min(vectors, divideUp(columnBlocks, threads) * threads);
    } else {
      rowBlocks = threads;
    }
  }
  // Where there are many, blocks end on whole tiles.
  const Index unit = vectors >= 4 * kVectorBlock ? kTileVectors : 1, units = divideUp(vectors, unit);
  columnBlocks = std::min(columnBlocks, units);
  const auto firstOf = [&](Index column) { return std::min(vectors, units * column / columnBlocks * unit); };
  const Index blocks = p.batch.size * columnBlocks * rowBlocks;
  const Index tasks = std::min<Index>(blocks, kTasksPerThread * threads);
  Pool::shared().run(tasks, threads, [&](Index task) {
    thread_local Arena scratch;
    double* packed = scratch.reserve(kPackedEntries);
    for (Index block = blocks * task / tasks; block < blocks * (task + 1) / tasks; ++block) {
      const Index row = block % rowBlocks, column = block / rowBlocks % columnBlocks;
      tiles.multiply(p,
                     {block / rowBlocks / columnBlocks, p.rows.size * row / rowBlocks,
                      p.rows.size * (row + 1) / rowBlocks, firstOf(column), firstOf(column + 1)},
                     packed);
    }
  });
}

// Where an operand lies for each slice. A local one has no base: each thread brings its own.
struct Place {
  double* base;
  Index offset, stride;

  double* of(Index slice, double* local) const { return (base ? base : local) + offset + slice * stride; }
};

class Step {
 public:
  void read(Reader& reader, const std::vector<double*>& buffers, double* arena, int width) {
    for (Place& place : places_) {
      const Index home = reader.next();
      place = {home == kArena ? arena : home == kLocal ? nullptr : buffers[home], reader.next(), reader.next()};
    }
    product_ = {nullptr, nullptr, nullptr, batch_.read(reader), rows_.read(reader),
                depth_.read(reader), outer_.read(reader), nullptr, 0};
    const Table columns = inner_.read(reader);
    cutIntoLanes(columns, reader.next(), width, lanes_);
    product_.lanes = lanes_.data();
    product_.lanesSize = lanes_.size();
  }

  Product of(Index slice, double* local) const {
    Product product = product_;
    product.a = places_[0].of(slice, local);
    product.b = places_[1].of(slice, local);
    product.c = places_[2].of(slice, local);
    return product;
  }

 private:
  Place places_[3];
  TableStore batch_, rows_, depth_, outer_, inner_;
  std::vector<Lanes> lanes_;
  Product product_;
};

void runProgram(const double* program, const std::vector<double*>& buffers, const Tiles& tiles, int threads) {
  thread_local std::deque<Step> store;
  // The workers must see this thread's steps, not their own.
  std::deque<Step>& steps = store;

  Reader reader{program};
  double* intermediates = Arena::ofIntermediates().reserve(reader.next());
  for (Index stages = reader.next(); stages > 0; --stages) {
    const Index slices = reader.next(), localSize = reader.next(), count = reader.next();
    if (static_cast<Index>(steps.size()) < count) steps.resize(count);
    for (Index i = 0; i < count; ++i) steps[i].read(reader, buffers, intermediates, tiles.lanes);
    Pool::shared().run(slices, threads, [&](Index slice) {
      thread_local Arena locals;
      double* local = locals.reserve(localSize);
      for (Index i = 0; i < count; ++i) multiply(steps[i].of(slice, local), tiles, slices > 1 ? 1 : threads);
    });
  }
}

}  // namespace

Program denseProgram(double* encoded) {
  return [encoded](const auto& buffers, const Tiles& tiles, int threads) { runProgram(encoded, buffers, tiles, threads); };
}

}  // namespace tapeps
