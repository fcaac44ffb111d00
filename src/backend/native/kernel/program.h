#pragma once

#include <functional>
#include <vector>

#include "product.h"

namespace tapeps {

// Runs a whole plan on the caller's inputs and outputs. Any thread may do so.
using Program = std::function<void(const std::vector<double*>& buffers, const Tiles& tiles, int threads)>;

// From the encoding that encode.ts describes, which must live as long as the program.
Program denseProgram(double* encoded);

// The same for a block-sparse plan, in the encoding of encode-blocks.ts. It writes the serial number.
Program blockProgram(double* encoded);

}  // namespace tapeps
