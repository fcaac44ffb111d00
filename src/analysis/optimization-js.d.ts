declare module "optimization-js" {
  const optimization: {
    minimize_Powell(cost: (x: number[]) => number, start: number[]): { argument: number[]; fncvalue: number };
  };
  export default optimization;
}
