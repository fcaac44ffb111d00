/** Remembers the results of a pure function, up to a limit. What has not been asked for in a long time is forgotten. */
export class Memo<Key, Value> {
  private recent = new Map<Key, Value>();
  private older = new Map<Key, Value>();
  private bytes = 0;

  constructor(
    private readonly mostBytes: number,
    private readonly bytesOf: (value: Value) => number,
  ) {}

  get(key: Key): Value | undefined {
    const known = this.recent.get(key);
    if (known) return known;
    const old = this.older.get(key);
    return old && this.set(key, old);
  }

  set(key: Key, value: Value): Value {
    if (this.bytes > this.mostBytes / 2) {
      this.older = this.recent;
      this.recent = new Map();
      this.bytes = 0;
    }
    this.recent.set(key, value);
    this.bytes += this.bytesOf(value);
    return value;
  }
}
