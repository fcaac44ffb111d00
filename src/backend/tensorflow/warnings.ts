/** What a user who has asked for TensorFlow must be told, since it runs less than they may think. */
import type { TensorFlow } from "./binding.ts";
import { whyNoGpu } from "./gpu.ts";

export const BLOCKS_ON_HOST =
  "Block-sparse tensors, which conserved charges and fermions give, are contracted by the native kernel and not by TensorFlow.";

let ofGpu: string[] | undefined;

export function gpuWarnings({ binding, entry, device }: TensorFlow): string[] {
  if (device === "cpu" || binding.isUsingGpuDevice()) return [];
  ofGpu ??= [
    `TensorFlow ${binding.TF_Version} finds no usable GPU, so it runs on the CPU, more slowly than the native kernel. ${whyNoGpu(entry, device)} See docs/gpu.md, or give --device cpu.`,
  ];
  return ofGpu;
}
