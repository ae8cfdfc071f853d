//! Random C and Java programs that end, take no input, and leave a digest of their state in `result`.
//!
//! A template is text with holes: `$e` an expression, `$t` a test, `$v` something to assign to, `$s` statements,
//! `$T` a type, `$n` a small number, `$o` and `$c` operators, and `$i` a name that is new in each use of the template.

pub mod classes;

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    C,
    Java,
}

/// The templates for both languages, for C alone, and for Java alone.
type Choices = [&'static [&'static str]; 3];

const TYPES: Choices = [
    &["int", "long", "short", "char"],
    &[
        "unsigned",
        "unsigned char",
        "unsigned long long",
        "signed char",
        "_Bool",
        "word",
    ],
    &["byte"],
];
const PLACES: Choices = [
    &[
        "a",
        "b",
        "c",
        "d",
        "shared",
        "cells[$n]",
        "cells[(int) c & 3]",
        "grid[(int) b & 1][$n]",
        "one.x",
        "two.y",
    ],
    &[
        "*p",
        "q[1]",
        "r->x",
        "heap[a & 3]",
        "pairs[d & 1].y",
        "vla[$n]",
    ],
    &["alias[$n]", "either.x", "grid[1][(int) c & 3]"],
];
const LEAVES: Choices = [
    &[
        "$v",
        "$v",
        "$v",
        "$n",
        "(-7)",
        "255",
        "1000",
        "'x'",
        "2147483647",
        "0x80000000",
        "40000000000L",
    ],
    &[
        "3u",
        "sizeof(struct pair)",
        "sizeof b",
        "GREEN",
        "(q - cells)",
        "\"text\"[$n]",
    ],
    &[
        "cells.length",
        "Long.MIN_VALUE",
        "\"te\\u0078t\".charAt($n)",
    ],
];
const EXPRESSIONS: Choices = [
    &[
        "($e $o $e)",
        "($e $o $e)",
        "($e / ($e | 1))",
        "($e % ($n + 2))",
        "($e >> $n)",
        "(($T) $e)",
        "(~$e)",
        "($t ? $e : $e)",
        "pure($e, $e)",
        "((int) ((float) ($e & 63) * 0.37 + real))",
    ],
    &[
        "((unsigned) $e << ($e & 7))",
        "(!$e)",
        "($t)",
        "($e * 3u)",
        "TWICE($e)",
    ],
    &[
        "($e << $e)",
        "($e >>> $e)",
        "($e * $e)",
        "(-$e)",
        "(($v)++)",
        "(--$v)",
        "($v += $e)",
        "Math.abs($e)",
        "Math.max($e, $e)",
        "effect($e)",
        "((int) ($e * 1e9))",
    ],
];
const TESTS: Choices = [
    &["$e $c $e", "$e $c $e", "($t && $t)", "($t || $t)", "!($t)"],
    &["$e", "(p == &a)"],
    &["(($t) ^ ($t))", "alias == cells"],
];
const SIMPLE: Choices = [
    &[
        "$v = ($T) $e;",
        "$v $o= $e;",
        "($v)++;",
        "--$v;",
        "real = real * 0.5 + ($e & 15);",
        "c += effect(3);",
    ],
    &[
        "p = $t ? &a : &cells[2];",
        "q = cells + ($e & 1);",
        "r = $t ? &one : &pairs[1];",
        "two = one;",
        "swap(p, &cells[$n]);",
        "two = flipped(*r);",
        "a = b++ + 1;",
        "if (c++ > 0 && d--) b = 1;",
    ],
    &[
        "alias = $t ? cells : grid[0];",
        "either = $t ? one : two;",
        "either.add($e);",
        "grid[1] = alias;",
        "two = new Pair((int) $e);",
    ],
];
const COMPOUND: Choices = [
    &[
        "if ($t) { $s } else { $s }",
        "for (int $i = 0; $i < $n; $i++) { $s if ($t) continue; a ^= $i; if ($t) break; $s }",
        "{ int $i = $n; while ($i-- > 0) { $s } b += $i; }",
        "{ int $i = 0; do { $s if ($t) continue; d++; } while (++$i < $n); }",
        "switch ((int) ($e & 3)) { case 0: $s case 1: $s break; default: $s case 3: $s }",
    ],
    &[
        "if ($t) goto $i; $s $i: ;",
        "{ int $i = 0; $i: $s if (++$i < $n) goto $i; }",
        "{ int $i = 0; if ($t) goto $i; while ($i < 3) { $s $i: $i++; } }",
        "{ long long b = $n; $s shared ^= b; }",
    ],
    &[
        "$i: for (int $i = 0; $i < 3; $i++) { for (int $ix : cells) { if ($t) continue $i; if ($t) break $i; a += $ix; } $s }",
        "try { $s a += 10 / ($e & 1); b += cells[(int) ($e & 7)]; } catch (ArithmeticException $i) { $s } catch (RuntimeException $i) { c++; } finally { $s }",
        "for (int $i = 0; $i < 2; $i++) { try { if ($t) break; $s } finally { d += 3; } }",
        "a += switch ((int) ($e & 3)) { case 0, 2 -> 1L; default -> { $v ^= $e; if ($t) yield d++; yield $e; } };",
    ],
];

const C: &str = "#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#define TWICE(x) (2u * (x))
typedef unsigned short word;
enum colour { RED, GREEN = 5 };
struct pair { int x; $T y; };
$T shared = 3;
static long pure(long x, $T y) { if (x > y) return x & 1023; return y ^ 5; }
static int effect(int by) { static int calls; calls += by; return calls; }
static void swap(int *x, int *y) { int saved = *x; *x = *y; *y = saved; }
static struct pair flipped(struct pair it) { it.x = ~it.x; return it; }
int main(void) {
  int a = $n, cells[4] = {1, [2] = 9}, size = 4, vla[size], *p = &a, *q = cells;
  $T b = $n; $T c = 100; $T d = -2;
  $T grid[2][4] = {{1, 2}, {3}};
  struct pair one = {4, 5}, two = {.y = 1}, pairs[2] = {6, 7, 8, 9}, *r = &one;
  long *heap = calloc(4, sizeof *heap);
  double real = 0.1;
  for (int k = 0; k < size; k++) vla[k] = k;
  $s $s $s
  unsigned long long result = shared, all[] = {a, b, c, d, one.x, two.x, two.y, pairs[1].x, pairs[0].y, real * 64};
  for (int k = 0; k < 10; k++) result = result * 31 + all[k] + cells[k % 4] + grid[k % 2][k % 4] * 7ull + heap[k % 4] + vla[k % 4];
  REPORT;
}
";

const JAVA: &str = "class Program {
  static class Pair { int x = 4; long y; Pair(int start) { y = start; } void add(long n) { x += n; } }
  static long shared = 3;
  static long pure(long x, long y) { if (x > y) return x & 1023; return y ^ 5; }
  static int effect(long by) { shared += by; return (int) shared; }
  public static void main(String[] args) {
    int a = $n; $T b = $n; $T c = 100; long d = -2;
    int[] cells = {1, 0, 9, 0}, alias = cells;
    int[][] grid = new int[2][4];
    Pair one = new Pair(5), two = new Pair(1), either = one;
    double real = 0.1;
    $s $s $s
    long result = shared;
    long[] all = {a, b, c, d, one.x, two.x, two.y, either.x, (long) (real * 64)};
    for (int k = 0; k < 9; k++) result = result * 31 + all[k] + cells[k % 4] + grid[k % 2][k % 4] * 7L;
    REPORT;
  }
}
";

struct Generator {
    language: Language,
    rng: fastrand::Rng,
    names: usize,
}

impl Generator {
    fn pick(&mut self, choices: Choices, depth: usize) -> String {
        let all = [choices[0], choices[1 + self.language as usize]].concat();
        let template = all[self.rng.usize(..all.len())];
        // Java narrows only in a compound assignment.
        self.fill(
            if self.language == Language::Java && template.starts_with("$v = ") {
                "$v ^= $e;"
            } else {
                template
            },
            depth,
        )
    }

    fn fill(&mut self, template: &str, depth: usize) -> String {
        self.names += 1;
        let (name, inner) = (format!("n{}", self.names), depth.saturating_sub(1));
        let mut pieces = template.split('$');
        let mut text = pieces.next().unwrap().to_string();
        for piece in pieces {
            let is_last = depth == 0 || self.rng.u8(..3) == 0;
            text += &match &piece[..1] {
                "e" => self.pick(if is_last { LEAVES } else { EXPRESSIONS }, inner),
                "t" if depth == 0 => self.fill("$e $c $e", 0),
                "t" => self.pick(TESTS, inner),
                "s" => (0..self.rng.usize(1..3))
                    .map(|_| if is_last { self.pick(SIMPLE, 2) } else { self.pick(COMPOUND, inner) } + "\n")
                    .collect(),
                "v" => self.pick(PLACES, 0),
                "T" => self.pick(TYPES, 0),
                "n" => self.rng.u8(..4).to_string(),
                "o" => ["+", "-", "&", "|", "^"][self.rng.usize(..5)].into(),
                "c" => ["<", "<=", "==", "!=", ">"][self.rng.usize(..5)].into(),
                _ => name.clone(),
            };
            text += &piece[1..];
        }
        text
    }
}

/// A program with `REPORT` where it has its result.
pub fn program(language: Language, seed: u64) -> String {
    Generator {
        language,
        rng: fastrand::Rng::with_seed(seed),
        names: 0,
    }
    .fill(if language == Language::C { C } else { JAVA }, 2)
}
