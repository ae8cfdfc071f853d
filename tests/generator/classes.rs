//! Random Java class hierarchies. Initialisers, constructors, overriders and handlers each leave a mark, so that
//! `result` tells which of them ran, and in what order.

use fastrand::Rng;

const CLASSES: usize = 4;
const METHODS: usize = 3;
const STEPS: usize = 6;

const FRAME: &str = "class Program {
  static long trace;
  static int mark(int value) { trace = trace * 31 + value; return value & 7; }
  static class Fault extends RuntimeException { int code; Fault(int code) { this.code = code; } }
  static class Worse extends Fault { Worse() { super(9); } }
  static class Sums {
    //@ requires 0 <= x < 8;
    //@ ensures \\result == 2 * x + 1;
    //@ assignable \\nothing;
    static int odd(int x) { return x + x + 1; }
  }
  interface Named { default int name() { return mark(1); } }
  CLASSES
  public static void main(String[] args) {
    C0 one = new C0(1), other = one;
    STEPS
    long result = trace;
    REPORT;
  }
}
";

/// In a template, `$n` is a small number, `$C` a class, `$m` a method and `$l` a method that cannot call back.
fn fill(rng: &mut Rng, template: &str) -> String {
    let mut pieces = template.split('$');
    let mut text = pieces.next().unwrap().to_string();
    for piece in pieces {
        text += &match &piece[..1] {
            "n" => rng.u8(..8).to_string(),
            "C" => format!("C{}", rng.usize(..CLASSES)),
            "m" => format!("m{}", rng.usize(..METHODS)),
            _ => "m0".into(),
        };
        text += &piece[1..];
    }
    text
}

fn pick(rng: &mut Rng, templates: &[&str]) -> String {
    let template = templates[rng.usize(..templates.len())];
    fill(rng, template)
}

fn method(rng: &mut Rng, position: usize, has_parent: bool) -> String {
    let inherited = format!("return super.m{position}(x) + mark($n);");
    let mut bodies = vec![
        "return mark(x + own + $n);",
        "own += x; return mark(shared++);",
    ];
    if position > 0 {
        bodies.extend([
            "return $l(x + 1) + name();",
            "if (mark(x) > $n) throw new Fault(own); return $n;",
            "try { if (x < $n) throw new Worse(); return $l(x); } finally { mark($n); }",
        ]);
    }
    if has_parent {
        bodies.push(&inherited);
    }
    format!("int m{position}(int x) {{ {} }}", pick(rng, &bodies))
}

fn class(rng: &mut Rng, position: usize) -> String {
    let has_parent = position > 0;
    let (heading, first) = if has_parent {
        (
            format!("extends C{}", rng.usize(..position)),
            "super(x + $n);",
        )
    } else {
        ("implements Named".into(), "")
    };

    let mut members = vec![
        fill(rng, "static int shared = mark($n); int own = mark($n);"),
        pick(
            rng,
            &["", "static { shared += mark($n); }", "{ own += mark($n); }"],
        ),
        pick(rng, &["", "public int name() { return mark(own + $n); }"]),
        fill(
            rng,
            &format!("C{position}(int x) {{ {first} own += $l(x); }}"),
        ),
    ];
    for position in 0..METHODS {
        if !has_parent || rng.bool() {
            members.push(method(rng, position, has_parent));
        }
    }
    format!(
        "static class C{position} {heading} {{\n    {}\n  }}\n",
        members.join("\n    ")
    )
}

fn step(rng: &mut Rng) -> String {
    let action = pick(
        rng,
        &[
            "one = new $C($n);",
            "other = one; one = new $C(other.own);",
            "mark(one.$m($n));",
            "mark(other.$m(one.name()));",
            "mark((($C) one).own);",
            "if (other instanceof $C) mark($C.shared);",
            "mark(Sums.odd(mark(one.own)));",
        ],
    );
    let handlers = "catch (Worse fault) { mark($n); } catch (Fault fault) { mark(fault.code); } \
                    catch (ClassCastException fault) { mark($n); }";
    format!("try {{ {action} }} {}\n    ", fill(rng, handlers))
}

/// A program with `REPORT` where it has its result.
pub fn program(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let classes: String = (0..CLASSES).map(|position| class(rng, position)).collect();
    let steps: String = (0..STEPS).map(|_| step(rng)).collect();
    FRAME.replace("CLASSES", &classes).replace("STEPS", &steps)
}
