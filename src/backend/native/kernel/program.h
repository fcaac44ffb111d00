#pragma once

#include <vector>

#include "product.h"

namespace tapeps {

// Runs a whole plan, in the encoding that encode.ts describes, on the caller's inputs and outputs.
void runProgram(const double* program, const std::vector<double*>& buffers, const Tiles& tiles, int threads);

// The same for a block-sparse plan, in the encoding of encode-blocks.ts. It writes the serial number.
void runBlockProgram(double* program, const std::vector<double*>& buffers, const Tiles& tiles, int threads);

}  // namespace tapeps
