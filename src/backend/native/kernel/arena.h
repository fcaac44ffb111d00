// What the dense and the block-sparse programs share: their memory, and how they are read.
#pragma once

#include <memory>

#include "pages.h"
#include "product.h"

namespace tapeps {

// The homes of arrays that are no buffers of the call; see placement.ts.
constexpr Index kArena = -1, kLocal = -2;

inline Index divideUp(Index a, Index b) { return (a + b - 1) / b; }

// Memory that is kept between calls, because fresh pages cost as much as the arithmetic on them.
class Arena {
 public:
  // Dense and block-sparse programs share it.
  static Arena& ofIntermediates() {
    thread_local Arena arena;
    return arena;
  }

  double* reserve(Index size) {
    if (size > size_) {
      size_ = 0;
      memory_.reset();
      memory_.reset(new Line[divideUp(size, 8)]);
      preferHugePages(memory_.get(), size * sizeof(double));
      size_ = size;
    }
    return reinterpret_cast<double*>(memory_.get());
  }

 private:
  struct alignas(64) Line {
    double values[8];
  };
  std::unique_ptr<Line[]> memory_;
  Index size_ = 0;
};

struct Reader {
  const double* cursor;
  Index next() { return static_cast<Index>(*cursor++); }
};

}  // namespace tapeps
