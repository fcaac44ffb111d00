import fc from "fast-check";
import { stringify } from "smol-toml";
import { describe, expect, it } from "vitest";
import { decodeText, parseJson, parseToml, readNumber } from "../../src/io/text.ts";
import { refusalOf } from "../support/files.ts";

const awkward = fc.string({ unit: fc.constantFrom(..."\"'\\#\n −×a,:[", '"""', "'''", "NaN") });

describe("readNumber", () => {
  it.each([
    ["−1.5×10^-3", -1.5e-3],
    ["2 × 10⁻³", 2e-3],
    [" +.5 ", 0.5],
    ["1.E2", 100],
  ])("reads %s", (text, value) => expect(readNumber(text)).toBe(value));

  it.each(["", "0,5", "1 2", "0x10", "Infinity", "1e", "2*3"])("does not guess at %j", (text) =>
    expect(readNumber(text)).toBeNaN(),
  );
});

describe("parseToml", () => {
  it("mends signs in numbers, and leaves every string as it is", () =>
    fc.assert(
      fc.property(awkward, (text) => {
        expect(parseToml(`${stringify({ text })}\nx = −2 # it's −2\ny = −3`)).toEqual({ text, x: -2, y: -3 });
      }),
    ));

  it.each([
    ['"""a\\"""−"""', 'a"""−'],
    ['"""−""""', '−"'],
    ["'''−''''", "−'"],
    ["'−\\'", "−\\"],
  ])("finds the end of %s", (string, text) =>
    expect(parseToml(`a = [${string}, −1, "−", '−']`)).toEqual({ a: [text, -1, "−", "−"] }),
  );

  it.each([
    ["a fault", "a = 1\nb = = 2", /^line 2, column \d+: not valid TOML/],
    ["an open string full of quotes", `a = "${'\\"'.repeat(100_000)}`, /^line 1/],
    ["lists nested 100,000 deep", `a = ${"[".repeat(100_000)}`, /nested/],
    ["an empty file", " \n", /empty/],
    ["a binary file", "ARROW1\0\0", /not a text file/],
  ])("refuses %s", (_, text, message) => expect(refusalOf(() => parseToml(text))).toMatch(message));

  it("refuses an old code page only where it could change the meaning", () => {
    const read = (text: string): unknown => parseToml(decodeText(Buffer.from(text, "latin1")));
    expect(read('description = "Néel"\nJ = 1 # Néel')).toMatchObject({ J: 1 });
    expect(refusalOf(() => read('J = 1\noperator = "J × X"'))).toMatch(/^line 2: .*save the file as UTF-8/);
    // In Shift JIS, the second byte of a letter may be a backslash.
    expect(refusalOf(() => read('description = "\x95\\ "'))).toMatch(/^line 1: .*UTF-8/);
  });
});

describe("parseJson", () => {
  it("mends signs and Python's NaN, and leaves every string as it is", () =>
    fc.assert(
      fc.property(awkward, (text) => {
        expect(parseJson(`[${JSON.stringify(text)}, −2, NaN, -Infinity]`)).toEqual([
          text,
          -2,
          "NaN",
          "-Infinity",
        ]);
      }),
    ));

  it("names the line of a fault", () =>
    expect(refusalOf(() => parseJson('{\n"a": 1,\n}'))).toMatch(/^line 3: not valid JSON/));
});
