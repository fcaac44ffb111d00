// A product of block-sparse arrays: one matrix product for each fused charge of its rows and of its outer legs.
#include <iterator>

#include "arena.h"
#include "block-operation.h"
#include "pool.h"

namespace tapeps {
namespace {

// A thread takes about this many multiplications at a time.
constexpr Index kTaskWork = 200000;
// Rows and columns are shared out in multiples of these, which fill whole tiles.
constexpr int kRowShare = 32, kColumnShare = 48;
// Runs of so many columns are long. With as many rows and terms in each sum, a thread packs `kLargeShare` of them for as many rows.
constexpr int kLong = 64, kLargeShare = 384;

BlockProduct::Size sizeOf(int rows, int depth, int columns) {
  return columns < kLong ? BlockProduct::kShortRuns : std::min(rows, depth) < kLong ? BlockProduct::kLongRuns : BlockProduct::kWorthPacking;
}

Axes axesWhere(const Axes& axes, const Axes& other) {
  Axes found;
  std::copy_if(axes.begin(), axes.end(), std::back_inserter(found), [&](const Axis& axis) { return holds(other, axis.leg); });
  return found;
}

Index workOf(const BlockProduct& p) { return static_cast<Index>(p.outer) * p.rows * (p.depth + 4) * p.columns; }

BlockProduct withRows(BlockProduct p, int first, int count) {
  p.rowsInW += first, p.rowsInY += first, p.rows = std::min(count, p.rows - first);
  return p;
}

// Cuts a product into parts of a task's size, none of which splits a sum.
void shareOut(const BlockProduct& whole, std::vector<BlockProduct>& parts) {
  const Index wanted = divideUp(workOf(whole), kTaskWork);
  const int outer = divideUp(whole.outer, wanted);
  const Index perOuter = divideUp(wanted, whole.outer);
  int rows = kRowShare * divideUp(whole.rows, perOuter * kRowShare);
  int columns = kColumnShare * divideUp(whole.columns, std::min<Index>(4, divideUp(perOuter * rows, whole.rows)) * kColumnShare);
  if (whole.size == BlockProduct::kWorthPacking) rows = columns = kLargeShare;
  for (int o = 0; o < whole.outer; o += outer) {
    for (int row = 0; row < whole.rows; row += rows) {
      for (int column = 0; column < whole.columns; column += columns) {
        BlockProduct p = withRows(whole, row, rows);
        p.outerInX += o, p.outerInY += o, p.outer = std::min(outer, whole.outer - o);
        p.x += column, p.y += column, p.columns = std::min(columns, whole.columns - column);
        parts.push_back(p);
      }
    }
  }
}

class Multiplication : public BlockOperation {
 public:
  Multiplication(std::vector<BlockArray> given, int runLegs, bool isOverlap, bool adds)
      : BlockOperation(std::move(given)), isOverlap_(isOverlap), adds_(adds) {
    const Axes &w = arrays[0].axes, &x = arrays[1].axes, &y = arrays[2].axes;
    const Axes headOfX(x.begin(), x.end() - runLegs), headOfY(y.begin(), y.end() - runLegs);
    const Axes rows = axesWhere(w, y), depth = axesWhere(w, x), outer = axesWhere(headOfY, x);
    rowsComeFirst_ = w.empty() || holds(y, w[0].leg);
    run_ = Sectors(Axes(y.end() - runLegs, y.end()));
    headOfX_ = States(headOfX), headOfY_ = States(headOfY);
    rows_ = Group(rows), depth_ = Group(depth), outer_ = Group(outer);
    rowsInY_ = rows_.listed(offsetsIn(headOfY, rows));
    depthInX_ = depth_.listed(offsetsIn(headOfX, depth));
    outerInX_ = outer_.listed(offsetsIn(headOfX, outer));
    outerInY_ = outer_.listed(offsetsIn(headOfY, outer));
    const Group& second = rowsComeFirst_ ? depth_ : rows_;
    ranksInW_ = second.listed(second.ranks());
  }

  Index bytes() const override {
    return 2 * (headOfX_.sectorOf.size() + headOfY_.sectorOf.size()) + 14 * (rowsInY_.size() + depthInX_.size() + outerInX_.size());
  }

  void bind(Charge ofSlice, SliceTables& tables) const override {
    const Charge ofW = arrays[0].total(ofSlice), ofY = arrays[2].total(ofSlice);
    auto& [startsInW, startsInX, startsInY] = tables.starts;
    const Group &first = rowsComeFirst_ ? rows_ : depth_, &second = rowsComeFirst_ ? depth_ : rows_;
    first.findStarts(second, ofW, startsInX);
    startsInW.resize(first.members.size());
    for (std::size_t i = 0; i < startsInW.size(); ++i) startsInW[i] = startsInX[first.members[i]];
    headOfX_.findStarts(run_, arrays[1].total(ofSlice), startsInX);
    headOfY_.findStarts(run_, ofY, startsInY);

    const int* rowsInW = rowsComeFirst_ ? startsInW.data() : ranksInW_.data();
    const int* depthInW = rowsComeFirst_ ? ranksInW_.data() : startsInW.data();
    tables.blocks.clear();
    for (int m = 0; m < rows_.count(); ++m) {
      const int k = depth_.find(ofW - rows_.charges[m]), row = rows_.firsts[m], firstDepth = depth_.firsts[k];
      const int depth = k < depth_.count() ? depth_.sizes[k] : 0;
      if (depth == 0 && adds_) continue;
      const auto add = [&](int firstOuter, int outer, int columns) {
        tables.blocks.push_back({nullptr, nullptr, nullptr, rowsInW + row, depthInW + firstDepth, rowsInY_.data() + row,
                                 depthInX_.data() + firstDepth, outerInX_.data() + firstOuter, outerInY_.data() + firstOuter,
                                 startsInX.data(), startsInY.data(), rows_.sizes[m], depth, outer, columns, adds_,
                                 sizeOf(rows_.sizes[m], depth, columns)});
      };
      // A block without columns stands before all that add to one block of W.
      if (isOverlap_) add(0, 0, 0);
      for (int o = 0; o < outer_.count(); ++o) {
        const int columns = run_.sizeOf(ofY - rows_.charges[m] - outer_.charges[o]);
        if (columns > 0) add(outer_.firsts[o], outer_.sizes[o], columns);
      }
    }
  }

  void run(const SliceTables& tables, double* const* entries, const Tiles& tiles, int threads) const override {
    const auto placed = [&](BlockProduct p) {
      p.w = entries[0], p.x = entries[1], p.y = entries[2];
      return p;
    };
    Index work = 0;
    if (threads > 1) for (const BlockProduct& p : tables.blocks) work += workOf(p);
    if (work < 2 * kTaskWork) threads = 1;
    if (isOverlap_) return overlap(tables.blocks, placed, tiles, threads);
    if (threads == 1) {
      for (const BlockProduct& p : tables.blocks) tiles.multiplyBlock(placed(p));
      return;
    }
    std::vector<BlockProduct> parts;
    for (const BlockProduct& p : tables.blocks) shareOut(placed(p), parts);
    Pool::shared().run(parts.size(), threads, [&](Index i) { tiles.multiplyBlock(parts[i]); });
  }

 private:
  // A task takes some rows of one block of W, and all that adds to them.
  template <typename Placed>
  static void overlap(const std::vector<BlockProduct>& blocks, Placed placed, const Tiles& tiles, int threads) {
    struct Task {
      std::size_t block;
      int row, rows;
    };
    std::vector<Task> tasks;
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      if (blocks[i].columns > 0 || blocks[i].depth == 0) continue;
      const int rows = 4 * divideUp(blocks[i].rows, 4 * threads);
      for (int row = 0; row < blocks[i].rows; row += rows) tasks.push_back({i, row, rows});
    }
    Pool::shared().run(tasks.size(), threads, [&](Index number) {
      const auto [block, row, rows] = tasks[number];
      const BlockProduct p = withRows(placed(blocks[block]), row, rows);
      for (int i = 0; i < p.rows && !p.adds; ++i) {
        for (int k = 0; k < p.depth; ++k) p.w[p.rowsInW[i] + p.depthInW[k]] = 0;
      }
      for (std::size_t i = block + 1; i < blocks.size() && blocks[i].columns > 0; ++i) {
        tiles.overlapBlock(withRows(placed(blocks[i]), row, rows));
      }
    });
  }

  bool isOverlap_, adds_, rowsComeFirst_;
  Sectors run_;
  // The legs of a stream before its run.
  States headOfX_, headOfY_;
  Group rows_, depth_, outer_;
  std::vector<int> rowsInY_, depthInX_, outerInX_, outerInY_, ranksInW_;
};

}  // namespace

std::unique_ptr<BlockOperation> makeProduct(std::vector<BlockArray> arrays, int runLegs, bool isOverlap, bool adds) {
  return std::make_unique<Multiplication>(std::move(arrays), runLegs, isOverlap, adds);
}

}  // namespace tapeps
