// The Node-API face of the kernel; native.ts declares the same exports.
#include <node_api.h>

#include <exception>

#include "pages.h"
#include "program.h"
#include "queue.h"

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

Span spanOf(napi_env env, napi_value array) {
  void* data = nullptr;
  size_t length = 0;
  napi_get_typedarray_info(env, array, nullptr, &length, &data, nullptr, nullptr);
  return {static_cast<double*>(data), static_cast<double*>(data) + length};
}

uint32_t numberOf(napi_env env, napi_value value) {
  uint32_t number = 0;
  napi_get_value_uint32(env, value, &number);
  return number;
}

template <typename Action>
void throwingToJavaScript(napi_env env, const Action& action) {
  try {
    action();
  } catch (const std::bad_alloc&) {
    napi_throw_range_error(env, nullptr, "Array buffer allocation failed");
  } catch (const std::exception& error) {
    napi_throw_error(env, nullptr, error.what());
  }
}

// The values of TIMING in native.ts.
enum Timing { kAtOnce, kAtOnceIfReady, kInBackground };

// run(program, buffers, inputs, instructionSet, threads, timing) tells whether the call has been queued.
template <Program (*read)(double*)>
napi_value run(napi_env env, napi_callback_info info) {
  size_t count = 6;
  napi_value arguments[6];
  napi_get_cb_info(env, info, &count, arguments, nullptr, nullptr);
  uint32_t length = 0;
  napi_get_array_length(env, arguments[1], &length);
  bool isQueued = false;
  throwingToJavaScript(env, [&] {
    Footprint footprint{std::vector<Span>(length), numberOf(env, arguments[2])};
    std::vector<double*> buffers(length);
    for (uint32_t i = 0; i < length; ++i) {
      napi_value buffer;
      napi_get_element(env, arguments[1], i, &buffer);
      const Span span = footprint.spans[i] = spanOf(env, buffer);
      preferHugePages(span.begin, (span.end - span.begin) * sizeof(double));
      buffers[i] = span.begin;
    }
    const Tiles& tiles = *supported.at(numberOf(env, arguments[3]));
    const int threads = numberOf(env, arguments[4]), timing = numberOf(env, arguments[5]);
    Program program = read(spanOf(env, arguments[0]).begin);
    Queue& queue = Queue::own();
    isQueued = (timing == kInBackground || (timing == kAtOnceIfReady && queue.holdsUp(footprint))) && !Pool::shared().isCrowded();
    if (isQueued) {
      queue.add(std::move(footprint), threads,
                [program = std::move(program), buffers = std::move(buffers), &tiles, threads] { program(buffers, tiles, threads); });
    } else {
      queue.awaitRoomFor(footprint);
      program(buffers, tiles, threads);
    }
  });
  napi_value answer;
  napi_get_boolean(env, isQueued, &answer);
  return answer;
}

// awaitCalls(array) waits for the queued calls that use the array, and without one for all.
napi_value awaitCalls(napi_env env, napi_callback_info info) {
  size_t count = 1;
  napi_value array;
  napi_get_cb_info(env, info, &count, &array, nullptr, nullptr);
  throwingToJavaScript(env, [&] {
    if (count == 0) Queue::own().awaitAll();
    else Queue::own().awaitRoomFor({{spanOf(env, array)}, 0});
  });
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
  const std::pair<const char*, napi_callback> functions[] = {
      {"run", run<denseProgram>}, {"runBlocks", run<blockProgram>}, {"awaitCalls", awaitCalls}};
  napi_value function, sets, mostCalls;
  for (const auto& [name, callback] : functions) {
    napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, nullptr, &function);
    napi_set_named_property(env, exports, name, function);
  }
  napi_create_uint32(env, Queue::kMostCalls, &mostCalls);
  napi_set_named_property(env, exports, "mostCalls", mostCalls);
  // Node refuses the same hook twice, so each has an argument of its own.
  napi_add_env_cleanup_hook(env, [](void*) { Queue::own().abandon(); }, env);
  napi_create_array(env, &sets);
  for (size_t i = 0; i < supported.size(); ++i) napi_set_element(env, sets, i, describe(env, *supported[i]));
  napi_set_named_property(env, exports, "instructionSets", sets);
  return exports;
}
