#!/usr/bin/env bash
# Runs the kernel's tests under AddressSanitizer, with GCC on Linux, and then builds the usual kernel again.
set -euo pipefail
cd "$(dirname "$0")/.."

node scripts/setup.js
trap 'node scripts/build-kernel.js' EXIT
CXXFLAGS="-fsanitize=address -g" node scripts/build-kernel.js
test -e build/kernel.node
library() { "${CXX:-c++}" -print-file-name="$1"; }
# Node itself never frees all it holds, and a LAPACK is not ours to check.
LD_PRELOAD="$(library libasan.so) $(library libstdc++.so)" ASAN_OPTIONS=detect_leaks=0 TAPEPS_SANITIZE=1 TAPEPS_LAPACK=none \
  node node_modules/vitest/vitest.mjs run test/backend/native test/backend/background.test test/tensor/contract test/tensor/blocks test/autodiff/contract
