#!/usr/bin/env bash
# Tests the tensorflow back end on the CPU. Its build has a folder of its own, so that one for a GPU stays as it is.
set -euo pipefail
cd "$(dirname "$0")/.."

export TAPEPS_TENSORFLOW="$PWD/.tensorflow-cpu"
npm run --silent build:tensorflow -- --cpu
# The tests would skip if the package did not load; this fails instead.
node bin/tapeps.js info --backend tensorflow --device cpu
npx vitest run test/tensorflow test/tensor/contract.test.ts test/autodiff/contract.test.ts --testNamePattern=tensorflow "$@"
