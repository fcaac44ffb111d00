// Copies a block-sparse array into another order of its legs, with the signs of fermions that cross.
//
// Both arrays are seen as matrices, so that no table is much longer than the root of their dense size. The result is written in
// its own order. A row and a column of it each add to the dense numbers of the source's row and column.
#include "arena.h"
#include "block-operation.h"
#include "pool.h"

namespace tapeps {
namespace {

// A thread takes about this many entries at a time.
constexpr Index kTaskEntries = 20000;
// Legs that end both arrays are copied in runs, if they have this many states.
constexpr Index kLongRun = 16;

// The number of leading legs that makes the squarest matrix.
int balancedSplit(const Axes& axes) {
  Index rows = 1, columns = volume(axes);
  std::size_t count = 0;
  for (; count < axes.size() && rows * axes[count].dimension() <= columns; ++count) {
    rows *= axes[count].dimension(), columns /= axes[count].dimension();
  }
  return count;
}

// The crossings, as a quadratic form in the parities of the legs that have any. A set of those legs is a mask of bits.
class Crossings {
 public:
  explicit Crossings(const std::vector<int>& pairs) {
    for (const int leg : pairs) {
      if (!bitOf(leg)) legs_.push_back(leg);
    }
    for (std::size_t i = 0; i < pairs.size(); i += 2) pairs_.push_back({bitOf(pairs[i]), bitOf(pairs[i + 1])});
  }

  int bitOf(int leg) const {
    const std::size_t place = std::find(legs_.begin(), legs_.end(), leg) - legs_.begin();
    return place < legs_.size() ? 1 << place : 0;
  }

  std::vector<int> oddLegsOf(const Axes& axes) const {
    return tabulate(axes, [&](int sofar, const Axis& axis, int state) { return isOdd((*axis.charges)[state]) ? sofar | bitOf(axis.leg) : sofar; });
  }

  // The sign for each mask of odd legs.
  std::vector<double> signs() const {
    std::vector<double> signs(1 << legs_.size(), 1);
    for (std::size_t odd = 0; odd < signs.size(); ++odd) {
      for (const auto& [a, b] : pairs_) {
        if ((odd & a) && (odd & b)) signs[odd] = -signs[odd];
      }
    }
    return signs;
  }

 private:
  std::vector<int> legs_;
  std::vector<std::pair<int, int>> pairs_;
};

class Copy : public BlockOperation {
 public:
  Copy(std::vector<BlockArray> given, const std::vector<int>& pairs, int slicedLeg) : BlockOperation(std::move(given)) {
    const Axes &from = arrays[0].axes, &to = arrays[1].axes;
    const Crossings crossings(pairs);
    // A run has one sign, so a leg with crossings can only be a run by itself.
    std::size_t common = 0;
    for (; common < to.size() && to.rbegin()[common].leg == from.rbegin()[common].leg; ++common) {
      if (common > 0 && (crossings.bitOf(to.back().leg) || crossings.bitOf(to.rbegin()[common].leg))) break;
    }
    hasRuns_ = volume(Axes(to.end() - common, to.end())) >= kLongRun;
    const int split = hasRuns_ ? to.size() - common : balancedSplit(to);
    const int splitOfSource = hasRuns_ ? split : balancedSplit(from);
    const Axes rows(to.begin(), to.begin() + split), columns(to.begin() + split, to.end());
    const Axes rowsOfSource(from.begin(), from.begin() + splitOfSource), columnsOfSource(from.begin() + splitOfSource, from.end());

    rows_ = States(rows), columns_ = Group(columns), rowsOfSource_ = States(rowsOfSource);
    const States sourceColumns(columnsOfSource);
    columnsOfSource_ = sourceColumns;
    rowToRow_ = offsetsIn(rowsOfSource, rows);
    if (!hasRuns_) {
      ranks_ = sourceColumns.ranks();
      rowToColumn_ = offsetsIn(columnsOfSource, rows);
      columnToRow_ = columns_.listed(offsetsIn(rowsOfSource, columns));
      columnToColumn_ = columns_.listed(offsetsIn(columnsOfSource, columns));
    }
    signs_ = crossings.signs();
    oddInRow_ = crossings.oddLegsOf(rows);
    oddInColumn_ = columns_.listed(crossings.oddLegsOf(columns));
    slicedBit_ = crossings.bitOf(slicedLeg);
  }

  Index bytes() const override { return 16 * (rowToRow_.size() + oddInColumn_.size()) + 4 * ranks_.size() + 8 * signs_.size(); }

  void bind(Charge ofSlice, SliceTables& tables) const override {
    auto& [inSource, inResult, partners] = tables.starts;
    tables.charge = ofSlice;
    rowsOfSource_.findStarts(columnsOfSource_, arrays[0].total(ofSlice), inSource);
    rows_.findStarts(columns_, arrays[1].total(ofSlice), inResult);
    partners.resize(rows_.count());
    for (int sector = 0; sector < rows_.count(); ++sector) partners[sector] = columns_.find(arrays[1].total(ofSlice) - rows_.charges[sector]);
  }

  void run(const SliceTables& tables, double* const* entries, const Tiles&, int threads) const override {
    const Index rows = rowToRow_.size();
    const Index tasks = threads > 1 ? std::min(rows, 1 + tables.starts[1].back() / kTaskEntries) : 1;
    Pool::shared().run(tasks, threads, [&](Index task) { copyRows(tables, entries[0], entries[1], rows * task / tasks, rows * (task + 1) / tasks); });
  }

 private:
  void copyRows(const SliceTables& tables, const double* __restrict source, double* __restrict result, Index first, Index end) const {
    const auto& [inSource, inResult, partners] = tables.starts;
    const int oddInSlice = isOdd(tables.charge) ? slicedBit_ : 0;
    for (Index row = first; row < end; ++row) {
      const int sector = partners[rows_.sectorOf[row]];
      if (sector == columns_.count()) continue;
      const int column = columns_.firsts[sector], count = columns_.sizes[sector];
      double* to = result + inResult[row];
      const int* starts = &inSource[rowToRow_[row]];
      const double* signs = &signs_[oddInRow_[row] | oddInSlice];
      const int* odd = &oddInColumn_[column];
      if (hasRuns_) {
        const double sign = signs[*odd], *from = source + *starts;
        for (int j = 0; j < count; ++j) to[j] = sign * from[j];
        continue;
      }
      const int *ranks = &ranks_[rowToColumn_[row]], *toRow = &columnToRow_[column], *toColumn = &columnToColumn_[column];
      if (signs_.size() == 1) for (int j = 0; j < count; ++j) to[j] = source[starts[toRow[j]] + ranks[toColumn[j]]];
      else for (int j = 0; j < count; ++j) to[j] = signs[odd[j]] * source[starts[toRow[j]] + ranks[toColumn[j]]];
    }
  }

  bool hasRuns_;
  States rows_, rowsOfSource_;
  Group columns_;
  Sectors columnsOfSource_;
  std::vector<int> ranks_, rowToRow_, rowToColumn_, columnToRow_, columnToColumn_, oddInRow_, oddInColumn_;
  std::vector<double> signs_;
  int slicedBit_;
};

}  // namespace

std::unique_ptr<BlockOperation> makeCopy(std::vector<BlockArray> arrays, const std::vector<int>& crossings, int slicedLeg) {
  return std::make_unique<Copy>(std::move(arrays), crossings, slicedLeg);
}

}  // namespace tapeps
