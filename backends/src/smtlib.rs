//! Terms and declarations as SMT-LIB text.

use ilinva_ir::{
    Fill, FloatOp, Int, IntType, Map, Node, Op, Program, Quantifier, Role, Set, Sort, Symbol, Term,
};
use ilinva_ir::{Theory, Value, Var, magnitude};
use ilinva_vcgen::{Invariants, Precision, obligations};

/// A symbol that no keyword equals, because it has a mark that no keyword has.
fn quoted(name: &str, mark: &str) -> String {
    let plain = |it: char| it.is_ascii_graphic() && !"|\\\"".contains(it);
    let name: String = name
        .chars()
        .map(|it| {
            if plain(it) {
                it.into()
            } else {
                format!("%{:x}%", it as u32)
            }
        })
        .collect();
    format!("|{name}{mark}|")
}

pub(crate) fn var_name(var: &Var) -> String {
    quoted(
        var.name(),
        if var.name().contains(['@', '#']) {
            ""
        } else {
            "'"
        },
    )
}

/// Never quoted, because cvc4 and cvc5 do not find a quoted constructor in a tester.
pub(crate) fn symbol_name(symbol: &Symbol) -> String {
    let spell = |(at, it): (usize, char)| match it {
        '#' => "~".into(),
        '0'..='9' | '.' if at > 0 => it.into(),
        'a'..='z' | 'A'..='Z' | '_' => it.into(),
        _ => format!("%{:x}%", it as u32),
    };
    symbol
        .name()
        .chars()
        .enumerate()
        .map(spell)
        .collect::<String>()
        + "!"
}

fn float_shape(bits: u8) -> &'static str {
    if bits == 32 { "8 24" } else { "11 53" }
}

pub(crate) fn sort_name(sort: &Sort) -> String {
    match sort {
        Sort::Bool => "Bool".into(),
        Sort::Int => "Int".into(),
        Sort::Real => "Real".into(),
        Sort::Float(bits) => format!("(_ FloatingPoint {})", float_shape(*bits)),
        Sort::Array(element) => format!("(Array Int {})", sort_name(element)),
        Sort::Named(name) => quoted(name, "$"),
    }
}

fn number(value: &Int, suffix: &str) -> String {
    if *value < Int::ZERO {
        format!("(- {}{suffix})", magnitude(value))
    } else {
        format!("{value}{suffix}")
    }
}

fn form(head: &str, parts: &[String]) -> String {
    if parts.is_empty() {
        head.into()
    } else {
        format!("({head} {})", parts.join(" "))
    }
}

fn constant(value: &Value) -> String {
    match value {
        Value::Bool(truth) => truth.to_string(),
        Value::Int(it) => number(it, ""),
        Value::Real(it) => format!(
            "(/ {} {}.0)",
            number(it.numerator(), ".0"),
            it.denominator()
        ),
        Value::Float(32, bits) => format!(
            "((_ to_fp 8 24) #x{:08x})",
            (f64::from_bits(*bits) as f32).to_bits()
        ),
        Value::Float(_, bits) => format!("((_ to_fp 11 53) #x{bits:016x})"),
        Value::Array(array) => {
            // Noise is drawn by the interpreter and never enters a term; a solver would reject this name.
            let fill = if let Fill::Same(cell) = &array.fill {
                constant(cell)
            } else {
                "noise".into()
            };
            let base = format!("((as const {}) {fill})", sort_name(&value.sort()));
            array.cells.iter().fold(base, |older, (at, cell)| {
                format!("(store {older} {} {})", number(&at, ""), constant(cell))
            })
        }
        Value::Data(constructor, fields) => form(
            &symbol_name(constructor),
            &fields.iter().map(constant).collect::<Vec<_>>(),
        ),
    }
}

fn wrapped(range: IntType, inner: &Term, text: &str) -> String {
    let (low, high, size) = (number(&range.low(), ""), range.high(), range.modulus());
    let near = inner
        .interval()
        .is_some_and(|it| it.0 >= range.low() - &size && it.1 <= &high + &size);
    match near {
        true => format!(
            "(let ((w {text})) (ite (> w {high}) (- w {size}) (ite (< w {low}) (+ w {size}) w)))"
        ),
        false => {
            format!(
                "(let ((w {text})) (ite (and (<= {low} w) (<= w {high})) w (+ (mod (- w {low}) {size}) {low})))"
            )
        }
    }
}

fn application(op: &Op, arguments: &[Term], parts: &[String]) -> String {
    let signed = |op: &str| {
        format!(
            "(let ((a {}) (b {})) (ite (>= a 0) ({op} a b) (- ({op} (- a) b))))",
            parts[0], parts[1]
        )
    };
    let bitwise = |op: &str, range: &IntType| {
        let bits = format!(
            "(bv2nat ({op} ((_ int2bv {0}) {1}) ((_ int2bv {0}) {2})))",
            range.bits, parts[0], parts[1]
        );
        format!(
            "(let ((w {bits})) (ite (> w {}) (- w {}) w))",
            range.high(),
            range.modulus()
        )
    };
    let head = match op {
        Op::Not => "not",
        Op::And => "and",
        Op::Or => "or",
        Op::Ite => "ite",
        Op::Eq => "=",
        Op::Le => "<=",
        Op::Add if parts.len() == 1 => return parts[0].clone(),
        Op::Add => "+",
        Op::Mul => "*",
        Op::Div if *arguments[0].sort() == Sort::Real => "/",
        Op::Div => "div",
        Op::Mod => "mod",
        Op::Quot => return signed("div"),
        Op::Rem => return signed("mod"),
        Op::Wrap(range) => return wrapped(*range, &arguments[0], &parts[0]),
        Op::BitAnd(range) => return bitwise("bvand", range),
        Op::BitOr(range) => return bitwise("bvor", range),
        Op::BitXor(range) => return bitwise("bvxor", range),
        Op::Select => "select",
        Op::Store => "store",
        Op::Fill => &format!("(as const {})", sort_name(&arguments[0].sort().array())),
        Op::ToReal if *arguments[0].sort() != Sort::Int => "fp.to_real",
        Op::ToReal => "to_real",
        Op::Float(FloatOp::Add) => "fp.add RNE",
        Op::Float(FloatOp::Sub) => "fp.sub RNE",
        Op::Float(FloatOp::Mul) => "fp.mul RNE",
        Op::Float(FloatOp::Div) => "fp.div RNE",
        Op::Float(FloatOp::Neg) => "fp.neg",
        Op::Float(FloatOp::Le) => "fp.leq",
        Op::Float(FloatOp::Lt) => "fp.lt",
        Op::Float(FloatOp::Eq) => "fp.eq",
        Op::Float(FloatOp::Truncate) => {
            return format!(
                "(to_int (fp.to_real (fp.roundToIntegral RTZ {})))",
                parts[0]
            );
        }
        Op::Float(FloatOp::Convert(bits)) => {
            let source = if *arguments[0].sort() == Sort::Int {
                format!("(to_real {})", parts[0])
            } else {
                parts[0].clone()
            };
            return format!("((_ to_fp {}) RNE {source})", float_shape(*bits));
        }
        Op::Call(symbol) => match symbol.role() {
            Role::Tester(constructor) => &format!("(_ is {})", symbol_name(constructor)),
            _ => &symbol_name(symbol),
        },
    };
    form(head, parts)
}

pub(crate) fn binders<'a>(vars: impl IntoIterator<Item = &'a Var>) -> String {
    vars.into_iter()
        .map(|it| format!("({} {})", var_name(it), sort_name(it.sort())))
        .collect::<Vec<_>>()
        .join(" ")
}

/// Subterms of at least this size are written once, however often they occur.
const SHARED_SIZE: usize = 40;

struct Printer<'a> {
    uses: Map<&'a Term, usize>,
    bound: Map<&'a Term, String>,
}

impl<'a> Printer<'a> {
    fn count(&mut self, term: &'a Term) {
        if term.size() >= SHARED_SIZE {
            let uses = self.uses.entry(term).or_default();
            *uses += 1;
            if *uses == 1 && term.op().is_some() {
                term.children().iter().for_each(|it| self.count(it));
            }
        }
    }

    fn text(&mut self, term: &'a Term) -> String {
        let shared = term.size() >= SHARED_SIZE && self.uses[term] > 1;
        if shared && let Some(index) = self.bound.get_index_of(term) {
            return format!("s{index}");
        }
        let text = match term.node() {
            Node::Const(value) => constant(value),
            Node::Var(var) => var_name(var),
            Node::App(op, arguments) => application(
                op,
                arguments,
                &arguments.iter().map(|it| self.text(it)).collect::<Vec<_>>(),
            ),
            Node::Quant(Quantifier::Forall, vars, body) => {
                format!("(forall ({}) {})", binders(vars), smt_term(body))
            }
            Node::Quant(Quantifier::Exists, vars, body) => {
                format!("(exists ({}) {})", binders(vars), smt_term(body))
            }
        };
        if shared {
            format!("s{}", self.bound.insert_full(term, text).0)
        } else {
            text
        }
    }
}

/// `term` in SMT-LIB.
pub fn smt_term(term: &Term) -> String {
    let mut printer = Printer {
        uses: Map::default(),
        bound: Map::default(),
    };
    printer.count(term);
    let body = printer.text(term);
    let lets: String = printer
        .bound
        .values()
        .enumerate()
        .map(|(index, text)| format!("(let ((s{index} {text})) "))
        .collect();
    format!("{lets}{body}{}", ")".repeat(printer.bound.len()))
}

/// What a solver has been told of.
#[derive(Clone, Default)]
pub(crate) struct Declared {
    pub(crate) vars: Set<Var>,
    symbols: Set<Symbol>,
    sorts: Set<Sort>,
}

impl Declared {
    /// Declares the datatypes of `theory`, all together because they may refer to each other.
    pub(crate) fn datatypes(&mut self, theory: &Theory, out: &mut String) {
        self.sorts.extend(
            theory
                .datatypes
                .keys()
                .map(|name| Sort::Named(name.clone())),
        );
        let (mut names, mut bodies) = (String::new(), String::new());
        for (name, datatype) in &theory.datatypes {
            let mut cases = String::new();
            for case in &datatype.constructors {
                case.symbol
                    .parameters()
                    .iter()
                    .for_each(|sort| self.sort(sort, out));
                let fields = case
                    .selectors
                    .iter()
                    .map(|it| format!(" ({} {})", symbol_name(it), sort_name(it.result())));
                cases += &format!(
                    "({}{})",
                    symbol_name(&case.symbol),
                    fields.collect::<String>()
                );
            }
            names += &format!("({} 0)", sort_name(&Sort::Named(name.clone())));
            bodies += &format!("({cases})");
        }
        if !names.is_empty() {
            *out += &format!("(declare-datatypes ({names}) ({bodies}))\n");
        }
    }

    fn sort(&mut self, sort: &Sort, out: &mut String) {
        match sort {
            Sort::Array(element) => self.sort(element, out),
            Sort::Named(_) if self.sorts.insert(sort.clone()) => {
                *out += &format!("(declare-sort {} 0)\n", sort_name(sort))
            }
            _ => {}
        }
    }

    /// Declares the sorts and functions of `term` that are new.
    pub(crate) fn signature(&mut self, term: &Term, out: &mut String) {
        term.walk(&mut |part| {
            self.sort(part.sort(), out);
            if let Some((symbol, _)) = part.as_call().filter(|it| *it.0.role() == Role::Function)
                && self.symbols.insert(symbol.clone())
            {
                symbol
                    .parameters()
                    .iter()
                    .for_each(|sort| self.sort(sort, out));
                let parameters: Vec<String> = symbol.parameters().iter().map(sort_name).collect();
                *out += &format!(
                    "(declare-fun {} ({}) {})\n",
                    symbol_name(symbol),
                    parameters.join(" "),
                    sort_name(symbol.result())
                );
            }
            true
        });
    }

    /// Whether everything in `term` is declared.
    pub(crate) fn covers(&self, term: &Term) -> bool {
        !term.contains(|part| match part.node() {
            Node::Var(var) => !self.vars.contains(var),
            Node::App(Op::Call(symbol), _) => {
                *symbol.role() == Role::Function && !self.symbols.contains(symbol)
            }
            _ => false,
        })
    }

    /// Declares everything in `term` that is new.
    pub(crate) fn everything(&mut self, term: &Term, out: &mut String) {
        self.signature(term, out);
        for var in term
            .vars()
            .into_iter()
            .filter(|it| self.vars.insert(it.clone()))
        {
            *out += &format!(
                "(declare-fun {} () {})\n",
                var_name(&var),
                sort_name(var.sort())
            );
        }
    }

    fn assert(&mut self, formula: &Term, out: &mut String) {
        self.everything(formula, out);
        *out += &format!("(assert {})\n", smt_term(formula));
    }
}

/// A script that asks whether `formulas` can all be true.
pub(crate) fn query_script(theory: &Theory, formulas: &[Term]) -> String {
    let (mut declared, mut out) = (Declared::default(), "(set-logic ALL)\n".to_string());
    declared.datatypes(theory, &mut out);
    formulas.iter().for_each(|it| declared.assert(it, &mut out));
    out + "(check-sat)\n"
}

/// A script with one query for each obligation, under the invariants that the user wrote. `unsat` means proved.
pub fn obligations_script(program: &Program) -> String {
    let (mut declared, mut out) = (Declared::default(), "(set-logic ALL)\n".to_string());
    declared.datatypes(&program.theory, &mut out);
    program
        .theory
        .facts()
        .iter()
        .for_each(|it| declared.assert(it, &mut out));
    for procedure in &program.procedures {
        let all = obligations(program, procedure, Precision::Full);
        for (obligation, claim) in all
            .list
            .iter()
            .filter_map(|it| Some((it, it.claim.as_ref()?)))
        {
            out += &format!(
                "; {}: {}, line {}\n(push 1)\n",
                procedure.name, obligation.goal, obligation.span.line
            );
            let mut inner = declared.clone();
            let formulas = all
                .hypotheses(obligation, &Invariants::default())
                .into_iter()
                .chain([claim.not()]);
            formulas.for_each(|it| inner.assert(&it, &mut out));
            out += "(check-sat)\n(pop 1)\n";
        }
    }
    out
}
