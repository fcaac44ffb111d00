// The Node-API face of the kernel; native.ts declares the same exports.
#include <node_api.h>

#include <exception>

#include "pages.h"
#include "program.h"

namespace tapeps {
namespace {

// The instruction sets that this processor runs, fastest first.
std::vector<const Tiles*> detect() {
  std::vector<const Tiles*> found;
#ifdef __x86_64__
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512f")) found.push_back(&avx512);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) found.push_back(&avx2);
#endif
  found.push_back(&baseline);
  return found;
}

const std::vector<const Tiles*> supported = detect();

double* doubles(napi_env env, napi_value array) {
  void* data = nullptr;
  size_t length = 0;
  napi_get_typedarray_info(env, array, nullptr, &length, &data, nullptr, nullptr);
  preferHugePages(data, length * sizeof(double));
  return static_cast<double*>(data);
}

// run(program, buffers, instructionSet, threads)
template <auto runner>
napi_value run(napi_env env, napi_callback_info info) {
  size_t count = 4;
  napi_value arguments[4];
  napi_get_cb_info(env, info, &count, arguments, nullptr, nullptr);
  uint32_t length = 0, instructionSet = 0, threads = 1;
  napi_get_array_length(env, arguments[1], &length);
  napi_get_value_uint32(env, arguments[2], &instructionSet);
  napi_get_value_uint32(env, arguments[3], &threads);
  try {
    std::vector<double*> buffers(length);
    for (uint32_t i = 0; i < length; ++i) {
      napi_value buffer;
      napi_get_element(env, arguments[1], i, &buffer);
      buffers[i] = doubles(env, buffer);
    }
    runner(doubles(env, arguments[0]), buffers, *supported.at(instructionSet), threads);
  } catch (const std::bad_alloc&) {
    napi_throw_range_error(env, nullptr, "Array buffer allocation failed");
  } catch (const std::exception& error) {
    napi_throw_error(env, nullptr, error.what());
  }
  return nullptr;
}

napi_value describe(napi_env env, const Tiles& tiles) {
  napi_value description, name, lanes;
  napi_create_object(env, &description);
  napi_create_string_utf8(env, tiles.name, NAPI_AUTO_LENGTH, &name);
  napi_create_int32(env, tiles.lanes, &lanes);
  napi_set_named_property(env, description, "name", name);
  napi_set_named_property(env, description, "lanes", lanes);
  return description;
}

}  // namespace
}  // namespace tapeps

NAPI_MODULE_INIT() {
  using namespace tapeps;
  napi_value function, sets;
  napi_create_function(env, "run", NAPI_AUTO_LENGTH, run<runProgram>, nullptr, &function);
  napi_set_named_property(env, exports, "run", function);
  napi_create_function(env, "runBlocks", NAPI_AUTO_LENGTH, run<runBlockProgram>, nullptr, &function);
  napi_set_named_property(env, exports, "runBlocks", function);
  napi_create_array(env, &sets);
  for (size_t i = 0; i < supported.size(); ++i) napi_set_element(env, sets, i, describe(env, *supported[i]));
  napi_set_named_property(env, exports, "instructionSets", sets);
  return exports;
}
