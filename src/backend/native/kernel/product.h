// One pairwise contraction, seen as a batch of matrix products C = A·B whose rows, columns and depth
// are reached through tables of offsets. No operand is ever transposed in memory.
#pragma once

#include <cstdint>

namespace tapeps {

using Index = std::int64_t;

constexpr int kTileVectors = 3;
// A packed block of B is kVectorBlock vectors wide. With at most kPackedEntries numbers, it fits in the second-level cache.
constexpr Index kVectorBlock = 24;
constexpr Index kPackedEntries = 48 << 10;

// Where each value of a composite index lies in the three operands.
struct Table {
  Index size;
  const Index *a, *b, *c;
};

// The columns that share one vector register.
struct Lanes {
  const Index *b, *c;
  int count;
  bool adjacentInB, adjacentInC;
};

// Vector number v holds the columns lanes[v % lanesSize], shifted by entry v / lanesSize of `outer`.
struct Product {
  const double *a, *b;
  double* c;
  Table batch, rows, depth, outer;
  const Lanes* lanes;
  Index lanesSize;
};

// A part of C that one thread computes alone, over the whole depth.
struct Block {
  Index batch, firstRow, endRow, firstVector, endVector;
};

// The product of one charge of the legs m and one of the legs o; block-operations.ts names the groups. The run of X for o and k
// begins at startsInX[outerInX[o] + depthInX[k]], and likewise in Y. W needs no such detour.
struct BlockProduct {
  double *w, *x, *y;
  const int *rowsInW, *depthInW, *rowsInY, *depthInX, *outerInX, *outerInY, *startsInX, *startsInY;
  int rows, depth, outer, columns;
  // Whether Y holds a sum already, to which the product adds.
  bool adds;
  // A thread's share of a product keeps this of the whole, so that it adds in the same order.
  enum Size { kShortRuns, kLongRuns, kWorthPacking } size;
};

// The inner loops for one instruction set. `scratch` holds a packed block and is aligned to 64 bytes.
struct Tiles {
  const char* name;
  int lanes;
  void (*multiply)(const Product&, const Block&, double* scratch);
  void (*multiplyBlock)(const BlockProduct&);
  void (*overlapBlock)(const BlockProduct&);
};

extern const Tiles avx512, avx2, baseline;

}  // namespace tapeps
