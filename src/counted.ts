/** A number with its noun, as in "1 task" and "2 tasks". */
export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
