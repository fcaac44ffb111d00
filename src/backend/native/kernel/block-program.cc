// Reads a block-sparse program, keeps its tables for the next call, and shares its slices among the threads.
#include <atomic>
#include <deque>
#include <unordered_map>

#include "arena.h"
#include "block-operation.h"
#include "pool.h"
#include "program.h"

namespace tapeps {
namespace {

enum Kind { kMultiply, kOverlap, kCopy };

// The tables of all programs together take at most about this much. Making them again costs a fraction of one run.
constexpr Index kKeptBytes = 96 << 20, kLeastBytes = 4096;

// The slices of a stage with sums are added up in this many parts. The number is fixed, so that no sum depends on the threads.
constexpr Index kParts = 16;

// A result that sums over the sliced leg. Each part adds up its own slices in local memory.
struct Sum {
  Index home, offset, localOffset, size;
};

struct Stage {
  std::vector<std::unique_ptr<BlockOperation>> operations;
  std::vector<Sum> sums;
  Index localSize;
  // The charge of each slice, and the slices with equal charges side by side. A stage that is not sliced has one.
  std::vector<Charge> charges{0};
  std::vector<int> order{0};
};

struct Memory {
  const std::vector<double*>& buffers;
  double *arena, *local;

  double* at(Index home, Index offset) const { return (home == kArena ? arena : home == kLocal ? local : buffers[home]) + offset; }
};

// `runNumber` tells this run of a stage from all others.
void runSlice(const Stage& stage, int slice, std::uint64_t runNumber, const Memory& memory, const Tiles& tiles, int threads) {
  // A thread's tables serve as long as its slices have one charge.
  thread_local std::deque<SliceTables> tables;
  thread_local std::pair<std::uint64_t, Charge> bound;
  const bool isBound = bound == std::pair(runNumber, stage.charges[slice]);
  bound = {runNumber, stage.charges[slice]};
  if (tables.size() < stage.operations.size()) tables.resize(stage.operations.size());
  for (std::size_t i = 0; i < stage.operations.size(); ++i) {
    const BlockOperation& operation = *stage.operations[i];
    double* entries[3];
    for (std::size_t n = 0; n < operation.arrays.size(); ++n) {
      const BlockArray& array = operation.arrays[n];
      entries[n] = memory.at(array.home, array.offset) + (array.sliceStarts.empty() ? 0 : array.sliceStarts[slice]);
    }
    if (!isBound) operation.bind(stage.charges[slice], tables[i]);
    operation.run(tables[i], entries, tiles, threads);
  }
}

void runStage(const Stage& stage, const std::vector<double*>& buffers, double* arena, const Tiles& tiles, int threads) {
  static std::atomic<std::uint64_t> runs{0};
  const std::uint64_t runNumber = ++runs;
  const Index slices = stage.order.size(), parts = stage.sums.empty() ? slices : std::min(slices, kParts);
  Turns turns;
  Pool::shared().run(parts, threads, [&](Index part) {
    thread_local Arena locals;
    Memory memory{buffers, arena, nullptr};
    const auto runSlices = [&] {
      memory.local = locals.reserve(stage.localSize);
      for (const Sum& sum : stage.sums) std::fill_n(memory.local + sum.localOffset, sum.size, 0.0);
      for (Index i = slices * part / parts; i < slices * (part + 1) / parts; ++i) {
        runSlice(stage, stage.order[i], runNumber, memory, tiles, slices > 1 ? 1 : threads);
      }
    };
    const auto addToWhole = [&] {
      for (const Sum& sum : stage.sums) {
        const double* own = memory.local + sum.localOffset;
        double* whole = memory.at(sum.home, sum.offset);
        if (part == 0) std::copy_n(own, sum.size, whole);
        else for (Index i = 0; i < sum.size; ++i) whole[i] += own[i];
      }
    };
    if (stage.sums.empty()) runSlices();
    else turns.take(part, runSlices, addToWhole);
  });
}

class BlockProgram {
 public:
  explicit BlockProgram(Reader reader) {
    arenaSize_ = reader.next();
    legs_.resize(reader.next());
    for (std::vector<Charge>& charges : legs_) {
      charges.resize(reader.next());
      for (Charge& charge : charges) charge = reader.next();
    }
    stages_.resize(reader.next());
    for (Stage& stage : stages_) readStage(reader, stage);
  }

  Index bytes() const {
    Index sum = 0;
    for (const Stage& stage : stages_) {
      for (const auto& operation : stage.operations) sum += kLeastBytes + operation->bytes();
    }
    return sum;
  }

  void run(const std::vector<double*>& buffers, const Tiles& tiles, int threads) const {
    double* arena = Arena::ofIntermediates().reserve(arenaSize_);
    for (const Stage& stage : stages_) runStage(stage, buffers, arena, tiles, threads);
  }

 private:
  BlockArray readArray(Reader& reader, int slicedLeg) const {
    BlockArray array;
    array.home = reader.next(), array.offset = reader.next(), array.sliceSign = reader.next();
    array.axes.resize(reader.next());
    for (Axis& axis : array.axes) {
      axis.leg = reader.next(), axis.sign = reader.next(), axis.charges = &legs_[axis.leg];
    }
    if (array.sliceSign != 0 && array.home != kLocal) {
      States({{slicedLeg, array.sliceSign, &legs_[slicedLeg]}}).findStarts(Sectors(array.axes), 0, array.sliceStarts);
    }
    return array;
  }

  static void moveToLocalMemory(BlockArray& sum, Stage& stage) {
    stage.sums.push_back({sum.home, sum.offset, stage.localSize, Sectors(sum.axes).sizeOf(0)});
    sum.home = kLocal, sum.offset = stage.localSize;
    stage.localSize += stage.sums.back().size;
  }

  void readStage(Reader& reader, Stage& stage) const {
    const int slicedLeg = reader.next();
    stage.localSize = reader.next();
    if (slicedLeg >= 0) {
      stage.charges = legs_[slicedLeg];
      stage.order = Group({{slicedLeg, 1, &legs_[slicedLeg]}}).members;
    }
    for (Index count = reader.next(); count > 0; --count) {
      const Index kind = reader.next();
      std::vector<BlockArray> arrays(kind == kCopy ? 2 : 3);
      for (BlockArray& array : arrays) array = readArray(reader, slicedLeg);
      if (kind == kCopy) {
        std::vector<int> crossings(2 * reader.next());
        for (int& leg : crossings) leg = reader.next();
        stage.operations.push_back(makeCopy(std::move(arrays), crossings, slicedLeg));
      } else {
        BlockArray& result = arrays[kind == kOverlap ? 0 : 2];
        const bool isSum = slicedLeg >= 0 && result.sliceSign == 0;
        if (isSum) moveToLocalMemory(result, stage);
        stage.operations.push_back(makeProduct(std::move(arrays), reader.next(), kind == kOverlap, isSum));
      }
    }
  }

  Index arenaSize_;
  std::vector<std::vector<Charge>> legs_;
  std::vector<Stage> stages_;
};

}  // namespace

Program blockProgram(double* encoded) {
  thread_local std::unordered_map<Index, std::shared_ptr<const BlockProgram>> known;
  thread_local Index keptBytes = 0;

  static std::atomic<Index> programs{0};
  if (encoded[0] == 0) encoded[0] = ++programs;
  Reader reader{encoded};

  const Index serialNumber = reader.next();
  auto found = known.find(serialNumber);
  if (found == known.end()) {
    auto program = std::make_shared<BlockProgram>(reader);
    keptBytes += program->bytes();
    if (keptBytes > kKeptBytes) known.clear(), keptBytes = program->bytes();
    found = known.emplace(serialNumber, std::move(program)).first;
  }
  return [program = found->second](const auto& buffers, const Tiles& tiles, int threads) { program->run(buffers, tiles, threads); };
}

}  // namespace tapeps
