//! Between the SMT-LIB terms of abducible files, which use the source's names, and terms of the IR.

use ilinva_backends::Sexp;
use ilinva_ir::{
    Int, Linear, LoopId, Node, Op, Program, Ratio, Set, Sort, Symbol, Term, Value, Var, magnitude,
    visit,
};

/// The names that mean something at one loop.
pub(crate) struct Scope<'a> {
    vars: Vec<&'a Var>,
    symbols: Set<Symbol>,
}

fn real(term: &Term) -> Term {
    if *term.sort() == Sort::Int {
        Term::make(Op::ToReal, vec![term.clone()])
    } else {
        term.clone()
    }
}

impl<'a> Scope<'a> {
    pub(crate) fn new(program: &'a Program, id: LoopId) -> Scope<'a> {
        let (info, theory) = (&program.loops[id], &program.theory);
        let cases = theory
            .datatypes
            .values()
            .flat_map(|it| &it.constructors)
            .map(|it| it.symbol.clone());
        let mut symbols: Set<Symbol> = theory
            .definitions
            .keys()
            .cloned()
            .chain(cases)
            .chain(theory.axioms.iter().flat_map(Term::symbols))
            .collect();
        program.procedures.iter().for_each(|it| {
            visit(&it.body, &mut |stmt| {
                symbols.extend(stmt.terms().into_iter().flat_map(Term::symbols))
            })
        });
        Scope {
            vars: info
                .scope
                .iter()
                .filter(|it| !info.snapshots.contains(it))
                .collect(),
            symbols,
        }
    }

    fn var(&self, name: &str) -> Option<Term> {
        self.vars
            .iter()
            .rfind(|it| it.base_name() == name)
            .map(|it| it.term())
    }

    fn call(&self, name: &str, arguments: &[Term]) -> Option<Term> {
        // WhyML passes an array as its cells and its length.
        let length = |it: &Term| {
            it.as_var()
                .filter(|it| it.sort().element().is_some())
                .and_then(|it| self.var(&format!("{}.length", it.base_name())))
        };
        let spread: Vec<Term> = arguments
            .iter()
            .flat_map(|it| [it.clone()].into_iter().chain(length(it)))
            .collect();
        let named = self
            .symbols
            .iter()
            .filter(|it| it.base_name().eq_ignore_ascii_case(name));
        let call = named
            .flat_map(|it| {
                [arguments, &spread]
                    .map(|arguments| Term::apply(Op::Call(it.clone()), arguments.to_vec()))
            })
            .find_map(Result::ok);
        call.or_else(|| {
            arguments
                .first()
                .filter(|_| name == "length")
                .and_then(length)
        })
    }

    /// `text` as a term, if its names are in scope and its sorts fit.
    pub(crate) fn term(&self, text: &Sexp) -> Option<Term> {
        if let Some(name) = text.atom() {
            let number = || match name.split_once('.') {
                Some((whole, fraction)) => Some(Term::real(
                    Ratio::from(format!("{whole}{fraction}").parse::<Int>().ok()?)
                        / Ratio::from(Int::from(10).pow(fraction.len())),
                )),
                None => name.parse::<Int>().ok().map(Term::int),
            };
            return self
                .var(name)
                .or_else(number)
                .or_else(|| name.parse().ok().map(Term::bool))
                .or_else(|| self.call(name, &[]));
        }
        let (head, parts) = text.form()?;
        let mut terms: Vec<Term> = parts
            .iter()
            .map(|it| self.term(it))
            .collect::<Option<_>>()?;
        if let Some(call) = self.call(head, &terms) {
            return Some(call);
        }
        if head == "/" || terms.iter().any(|it| *it.sort() == Sort::Real) {
            terms = terms.iter().map(real).collect();
        }
        let apply = |op: Op, terms: &[&Term]| {
            Term::apply(op, terms.iter().copied().cloned().collect()).ok()
        };
        let numeric = terms
            .iter()
            .all(|it| it.sort().is_numeric() && it.sort() == terms[0].sort());
        match (head.trim_end_matches('.'), &terms[..]) {
            ("-", [only]) if numeric => Some(only.neg()),
            ("-", [first, rest @ ..]) if numeric => {
                Some(rest.iter().fold(first.clone(), |sum, it| sum.sub(it)))
            }
            ("*", [first, rest @ ..]) if numeric => Some(
                rest.iter()
                    .fold(first.clone(), |product, it| product.mul(it)),
            ),
            ("<", [a, b]) | (">", [b, a]) if numeric => Some(a.lt(b)),
            (">=", [a, b]) => apply(Op::Le, &[b, a]),
            ("distinct", [a, b]) => apply(Op::Eq, &[a, b]).map(|it| it.not()),
            ("=>", [a, b]) => apply(Op::Or, &[&apply(Op::Not, &[a])?, b]),
            ("to_real" | "from_int", [only]) if numeric => Some(real(only)),
            (name, _) => {
                Term::apply(OPERATORS.iter().find(|it| it.0 == name)?.1.clone(), terms).ok()
            }
        }
    }
}

const OPERATORS: [(&str, Op); 16] = [
    ("not", Op::Not),
    ("and", Op::And),
    ("or", Op::Or),
    ("ite", Op::Ite),
    ("=", Op::Eq),
    ("<=", Op::Le),
    ("+", Op::Add),
    ("*", Op::Mul),
    ("div", Op::Div),
    ("/", Op::Div),
    ("mod", Op::Mod),
    ("quot", Op::Quot),
    ("rem", Op::Rem),
    ("select", Op::Select),
    ("store", Op::Store),
    ("to_real", Op::ToReal),
];

/// `term` as an abducible file writes it, if the format can say it.
pub(crate) fn written(term: &Term) -> Option<String> {
    let name = |name: &str| {
        if name
            .chars()
            .all(|it| it.is_ascii_alphanumeric() || "_.+".contains(it))
        {
            name.into()
        } else {
            format!("|{name}|")
        }
    };
    let form = |head: &str, parts: &[Term]| {
        Some(format!(
            "({head} {})",
            parts
                .iter()
                .map(written)
                .collect::<Option<Vec<_>>>()?
                .join(" ")
        ))
    };
    match term.node() {
        Node::Const(Value::Int(it)) if *it < Int::ZERO => Some(format!("(- {})", magnitude(it))),
        Node::Const(Value::Real(it)) => form(
            "/",
            &[
                Term::int(it.numerator().clone()),
                Term::int(it.denominator().clone()),
            ],
        ),
        Node::Const(it @ (Value::Int(_) | Value::Bool(_))) => Some(it.to_string()),
        Node::Var(var) if var.original().is_none() => Some(name(var.base_name())),
        Node::App(Op::Call(symbol), parts) if parts.is_empty() => Some(name(symbol.base_name())),
        Node::App(Op::Call(symbol), parts) => form(&name(symbol.base_name()), parts),
        Node::App(op, parts) => {
            let sides = Linear::of_comparison(term)
                .map(|it| it.sides())
                .map(|it| vec![it.0.term(), it.1.term()]);
            form(
                OPERATORS.iter().find(|it| it.1 == *op)?.0,
                sides.as_ref().unwrap_or(parts),
            )
        }
        _ => None,
    }
}
