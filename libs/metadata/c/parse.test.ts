import fc from 'fast-check';
import { expect, test } from 'vitest';
import { unlessUndecodable } from '../byte-reader.js';
import { hex, mutated, SEEDED, types } from '../../../test/support/arbitraries.js';
import { readType } from '../types/read.js';
import { CTypeError, writeType } from '../types/write.js';
import { parseType } from './parse.js';
import { printType } from './print.js';

const stored = (text) => writeType(parseType(text));
const reprinted = (text) => printType(readType(stored(text)), 'f');

test.each([
  ['unsigned int f', '27'],
  ['const char *const f', '4a 72'],
  ['volatile _DWORD **f', '0a 0a a1'],
  ['FILE *f', '0a 3d 05 46494c45'],
  ['tm *f', '0a 3d 03 746d'],
  ['char f[16][200]', '1b 11 1b c901 32'],
  ['const char f[]', '5b 01 72'],
  ['char f[65536]', '0b 8080808080 80848080 32'],
  ['double (*f)[3]', '0a 1b 04 19'],
  ['char *__restrict f', '0a fe60 32'],
  ['int *__shifted(S, 8) f', '0a fe8001 07 3d0253 48'],
  ['int f(void)', '0c 20 07'],
  ['int f()', '0c 10 07 01'],
  ['int __stdcall f()', '0c 50 07 01'],
  ['int f(const char *a, ...)', '0c 40 07 02 0a72', '0261'],
  ['void __fastcall __noreturn f(int, bool b, int)', '0c af01 70 01 04 07 08 07', '01 0262'],
  ['void __thiscall f(__hidden S *a)', '0c 80 01 02 ff41 0a3d0253', '0261'],
  ['void __cdecl f(int (__pascal *a)(char b), int c)', '0c 30 01 03 0a0c60070232 07', '0261 0262 0263'],
  ['int (__cdecl *__stdcall f(int a))(char b)', '0c 50 0a0c30070232 02 07', '0262 0261'],
  ['__int64 __usercall f@<R2:R0>(int a@<R1>, int, int@<^8>)', '0c f0 05 8301 04 0702 0780 07ff0248', '0261'],
  ['void __cdecl __spoils<R1:4, R64:16> f()', '0c a2 32 c010 30 01 01'],
  ['void __call_attr(format, 1, 2) f(void)', '0c 20 fe10 02 07666f726d6174 030102 01'],
])('%s', (text, type, names = '') => {
  expect(stored(text)).toEqual({ type: hex(type), names: hex(names) });
  expect(printType(readType({ type: hex(type), names: hex(names) }), 'f')).toBe(text);
});

test.each([
  ['\ufeff extern  int\r\n\tmain (int argc, char * argv [ ]) ; // entry', 'int f(int argc, char *argv[])'],
  [
    'long unsigned int/* n */(short, unsigned char, signed, long long, _Bool, double long)',
    'unsigned __int64 f(__int16, unsigned __int8, signed int, __int64, bool, long double)',
  ],
  ['_Noreturn void (die)(char const *restrict)', 'void __noreturn f(const char *__restrict)'],
  ['int __cdecl *g(int x[0x10u], int y[010])', 'int *__cdecl f(int x[16], int y[8])'],
  ['int __fastcall g(int, ...)', 'int f(int, ...)'],
  ['void g(const std::map<int, a<b>> &m, class C *)', 'void f(const std::map<int, a<b>> *m, C *)'],
  ['void g(`anonymous namespace::T` *`int`)', 'void f(`anonymous namespace::T` *`int`)'],
  [
    'int __usercall __spoils<ecx> g@<eax>(void (*p)(int)@<rsi>)',
    'int __usercall __spoils<R1:4> f@<R0>(void (*p)(int)@<R6>)',
  ],
])('reads %j', (typed, printed) => {
  expect(reprinted(typed)).toBe(printed);
});

test.each([
  ['', 'expected a type, but found the end at character 1'],
  ['int f(int a', 'expected "," or ")", but found the end at character 12'],
  ['int f(int a,)', 'expected a type, but found ")" at character 13'],
  ['int f(int) x', 'expected the end, but found "x" at character 12'],
  ['int f(..., int)', 'expected ")", but found "," at character 10'],
  ['int f(short float)', '"short float" is not a type at character 7'],
  ['int f(int, void)', 'a parameter cannot be void at character 12'],
  ['int f(int)[3]', 'a function cannot return an array or a function at character 6'],
  ['int f[-1]', 'expected a length from 0 to 2147483647, but found "-" at character 7'],
  ['struct { int a; }', 'unexpected "{" at character 8'],
  ['int f(\x1b)', 'unexpected "\\x1b" at character 7'],
  ['int __cdecl x', 'this keyword is only for functions at character 5'],
  ['int __cdecl *__stdcall f()', 'a second calling convention at character 14'],
  ['int __usercall f()', 'the result of a __usercall function needs a location at character 17'],
  ['int f(int a@<eax>)', 'locations need __usercall or __userpurge at character 6'],
  ['int `f', 'a quoted name is not closed at character 5'],
  ['`a\\x00` f', 'a name cannot hold a NUL at character 1'],
  ['int f(int a, T<\0> b)', 'a name cannot hold a NUL at character 14'],
])('refuses %j', (text, message) => {
  expect(() => stored(text)).toThrow(message);
});

test.each(
  [
    ['int ' + '*'.repeat(100_000), 'deeper than 64'],
    ['int ' + '('.repeat(100_000), 'deeper than 64'],
    ['int ' + '[1]'.repeat(100_000), 'deeper than 64'],
    ['int(*)('.repeat(100_000), 'deeper than 64'],
    ['int *__shifted('.repeat(10_000), 'deeper than 64'],
    [`int f(${'int, '.repeat(40_000)}int)`, 'too many parameters'],
    [`int ${'*'.repeat(40)}f${'[1]'.repeat(40)}`, 'deeper than 64 levels at character 20'],
    [`${'T'.repeat(40_000)} f`, 'more than 32000 bytes at character 1'],
    [`int f(int a, ${'T'.repeat(40_000)} b, int c)`, 'more than 32000 bytes at character 14'],
    [`int f(int a, int ${'b'.repeat(40_000)}, int c)`, 'more than 32000 bytes at character 14'],
    [' '.repeat(2_000_000), 'longer than'],
  ].map(([text, message]) => ({ text, message })),
)('has limits %#', ({ text, message }) => {
  expect(() => stored(text)).toThrow(message);
});

test('the deepest type that is written is read back, and a deeper one is not', () => {
  const text = `int ${'*'.repeat(63)}f`;
  expect(reprinted(text)).toBe(text);
  expect(() => readType({ type: hex(`${'0a'.repeat(64)}07`), names: hex('') })).toThrow('nests too deeply');
});

test('any type survives bytes and C text', () => {
  fc.assert(
    fc.property(types.any, (type) => {
      const bytes = writeType(type);
      expect(stored(printType(type, 'f'))).toEqual(bytes);
      expect(stored(printType(readType(bytes)))).toEqual(bytes);
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

test('a damaged type string is refused, or gives C that reads back', () => {
  fc.assert(
    fc.property(mutated(types.any.map((type) => writeType(type).type)), (type) => {
      fc.pre(!type.includes(0));
      const tree = unlessUndecodable(() => readType({ type, names: hex('') }));
      if (tree) expect(stored(printType(tree))).toEqual(writeType(tree));
    }),
    { ...SEEDED, numRuns: 2000 },
  );
});

test('damaged C is refused with a CTypeError, or stored in a form that reads back', () => {
  fc.assert(
    fc.property(mutated(types.any.map((type) => Buffer.from(printType(type, 'f')))), (text) => {
      let bytes;
      try {
        bytes = stored(text.toString());
      } catch (error) {
        expect(error).toBeInstanceOf(CTypeError);
        expect(error.position).toBeLessThanOrEqual(text.toString().length);
        return;
      }
      expect(writeType(readType(bytes))).toEqual(bytes);
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});
