// The operations of a block-sparse program, as block-operations.ts describes them.
#pragma once

#include <memory>
#include <vector>

#include "product.h"
#include "sectors.h"

namespace tapeps {

// What depends on the charge of the slice. Each thread has its own.
struct SliceTables {
  Charge charge;
  std::vector<int> starts[3];
  std::vector<BlockProduct> blocks;
};

struct BlockArray {
  // Without the sliced leg, which counts with `sliceSign`: 0 where the array lacks it.
  Axes axes;
  Charge sliceSign;
  Index home, offset;
  // Where each slice begins, if the array is whole and has the leg.
  std::vector<int> sliceStarts;

  // What the other legs' charges add up to.
  Charge total(Charge ofSlice) const { return -(sliceSign * ofSlice); }
};

class BlockOperation {
 public:
  explicit BlockOperation(std::vector<BlockArray> arrays) : arrays(std::move(arrays)) {}
  virtual ~BlockOperation() = default;

  virtual void bind(Charge ofSlice, SliceTables& tables) const = 0;
  // `entries` points to each array, or to its slice.
  virtual void run(const SliceTables& tables, double* const* entries, const Tiles& tiles, int threads) const = 0;
  // About how much memory its tables take.
  virtual Index bytes() const = 0;

  const std::vector<BlockArray> arrays;
};

// `arrays` are W, X and Y, and the last `runLegs` legs of both streams are the same. With `adds`, the result is added to.
std::unique_ptr<BlockOperation> makeProduct(std::vector<BlockArray> arrays, int runLegs, bool isOverlap, bool adds);

// `arrays` are the source and the result. `crossings` holds pairs of legs, among which `slicedLeg` may be.
std::unique_ptr<BlockOperation> makeCopy(std::vector<BlockArray> arrays, const std::vector<int>& crossings, int slicedLeg);

}  // namespace tapeps
