//! A query over bounded integers as one over bit-vectors, which solvers decide far better where it has bit operations.
//!
//! The vectors are so wide that no operation overflows, so the two queries have the same models.

use crate::smtlib::var_name;
use ilinva_ir::{
    Int, IntType, Linear, Map, Node, Op, Sort, Term, Value, Var, ceil_div, floor_div, magnitude,
};

const MAX_WIDTH: usize = 140;

type Bounds = Map<Var, (Option<Int>, Option<Int>)>;

/// Narrows `bounds` by `sum <= 0`.
fn narrow(bounds: &mut Bounds, sum: &Linear) {
    for (var, factor) in sum
        .atoms
        .iter()
        .filter_map(|(atom, factor)| Some((atom.as_var()?, factor)))
    {
        let least = sum
            .atoms
            .iter()
            .filter(|it| it.0.as_var() != Some(var))
            .try_fold(sum.constant.clone(), |least, (atom, factor)| {
                let (low, high) = bounds.get(atom.as_var()?)?;
                Some(least + factor * if *factor > Int::ZERO { low } else { high }.as_ref()?)
            });
        let (Some(least), Some((low, high))) = (least, bounds.get_mut(var)) else {
            continue;
        };
        if *factor > Int::ZERO {
            *high = high
                .take()
                .into_iter()
                .chain([floor_div(&-least, factor)])
                .min();
        } else {
            *low = low
                .take()
                .into_iter()
                .chain([ceil_div(&-least, factor)])
                .max();
        }
    }
}

/// For each integer variable, a magnitude that `formulas` or its type keep it within.
fn magnitudes(formulas: &[Term]) -> Option<Map<Var, Int>> {
    let integers = formulas
        .iter()
        .flat_map(Term::vars)
        .filter(|it| *it.sort() == Sort::Int);
    let typed = |var: Var| {
        (
            var.clone(),
            (
                var.range().map(|it| it.low()),
                var.range().map(|it| it.high()),
            ),
        )
    };
    let mut bounds: Bounds = integers.map(typed).collect();
    let mut sums = Vec::new();
    for fact in formulas
        .iter()
        .flat_map(Term::conjuncts)
        .filter(|it| matches!(it.op(), Some(Op::Le | Op::Eq)))
    {
        let sum = Linear::of_comparison(fact);
        sums.extend(
            sum.iter()
                .filter(|_| fact.op() == Some(&Op::Eq))
                .map(|it| Linear::of(&it.term().neg())),
        );
        sums.extend(sum);
    }
    (0..4).for_each(|_| sums.iter().for_each(|it| narrow(&mut bounds, it)));
    bounds
        .into_iter()
        .map(|(var, (low, high))| Some((var, magnitude(&low?).max(magnitude(&high?)))))
        .collect()
}

/// The bits that a signed vector needs for this magnitude.
fn bits(size: &Int) -> usize {
    (1..=MAX_WIDTH)
        .find(|it| *size < Int::ONE << (it - 1))
        .unwrap_or(MAX_WIDTH + 1)
}

struct Translation {
    variables: Map<Var, Int>,
    /// Each subterm after its parts, with the magnitude that it stays within.
    subterms: Map<Term, Int>,
}

impl Translation {
    fn measure(&mut self, term: &Term) -> Option<Int> {
        if let Some(known) = self.subterms.get(term) {
            return Some(known.clone());
        }
        matches!(term.sort(), Sort::Int | Sort::Bool).then_some(())?;
        let sizes: Vec<Int> = term
            .children()
            .iter()
            .map(|it| self.measure(it))
            .collect::<Option<_>>()?;
        let size = match term.node() {
            Node::Const(value) => value.as_int().map_or(Int::ZERO, magnitude),
            Node::Var(var) => self.variables.get(var).cloned().unwrap_or_default(),
            Node::App(Op::Add, _) => sizes.iter().sum(),
            Node::App(Op::Mul, _) => sizes.iter().product(),
            Node::App(
                Op::Wrap(range) | Op::BitAnd(range) | Op::BitOr(range) | Op::BitXor(range),
                _,
            ) => range.modulus(),
            Node::App(Op::Div | Op::Mod | Op::Quot | Op::Rem, parts) => parts[1]
                .as_int()
                .filter(|it| **it > Int::ZERO)
                .map(|it| it + &sizes[0])?,
            Node::App(Op::Not | Op::And | Op::Or | Op::Ite | Op::Eq | Op::Le, _) => {
                sizes.into_iter().max()?
            }
            _ => return None,
        };
        (bits(&size) <= MAX_WIDTH)
            .then(|| self.subterms.entry(term.clone()).or_insert(size).clone())
    }

    fn name(&self, term: &Term) -> Option<String> {
        Some(format!("b{}", self.subterms.get_index_of(term)?))
    }

    fn text(&self, term: &Term, width: usize) -> Option<String> {
        let parts: Vec<String> = term
            .children()
            .iter()
            .map(|it| self.name(it))
            .collect::<Option<_>>()?;
        let (all, number) = (parts.join(" "), |it: &Int| {
            format!("(_ bv{} {width})", it & ((Int::ONE << width) - 1))
        });
        let wrapped = |range: &IntType, text: String| {
            let (own, how) = (
                usize::from(range.bits),
                if range.signed { "sign" } else { "zero" },
            );
            format!(
                "((_ {how}_extend {}) ((_ extract {} 0) {text}))",
                width - own,
                own - 1
            )
        };
        let shift =
            || (0..width).find(|it| term.children()[1].as_int() == Some(&(Int::ONE << *it)));
        Some(match term.node() {
            Node::Const(Value::Int(it)) => number(it),
            Node::Const(truth) => truth.to_string(),
            Node::Var(var) => match self.variables.get(var) {
                Some(size) => format!(
                    "((_ sign_extend {}) {})",
                    width - bits(size),
                    vector_name(var)
                ),
                None => var_name(var),
            },
            Node::App(Op::Add, _) if parts.len() == 1 => all,
            Node::App(Op::Wrap(range), _) => wrapped(range, all),
            Node::App(Op::BitAnd(range), _) => wrapped(range, format!("(bvand {all})")),
            Node::App(Op::BitOr(range), _) => wrapped(range, format!("(bvor {all})")),
            Node::App(Op::BitXor(range), _) => wrapped(range, format!("(bvxor {all})")),
            Node::App(Op::Div, _) if let Some(by) = shift() => {
                format!("(bvashr {} {})", parts[0], number(&by.into()))
            }
            Node::App(Op::Div, _) => {
                format!("(bvsdiv (bvsub {} (bvsmod {all})) {})", parts[0], parts[1])
            }
            Node::App(Op::Mod, _) if let Some(by) = shift() => {
                format!("(bvand {} {})", parts[0], number(&((Int::ONE << by) - 1)))
            }
            Node::App(op, _) => {
                let names = [
                    (Op::Not, "not"),
                    (Op::And, "and"),
                    (Op::Or, "or"),
                    (Op::Ite, "ite"),
                    (Op::Eq, "="),
                    (Op::Le, "bvsle"),
                    (Op::Add, "bvadd"),
                    (Op::Mul, "bvmul"),
                    (Op::Mod, "bvsmod"),
                    (Op::Quot, "bvsdiv"),
                    (Op::Rem, "bvsrem"),
                ];
                format!("({} {all})", names.iter().find(|it| it.0 == *op)?.1)
            }
            Node::Quant(..) => return None,
        })
    }
}

fn vector_name(var: &Var) -> String {
    format!("|bits {}", &var_name(var)[1..])
}

/// Commands that assert `formulas`, and define each of their variables under its usual name, so that models read as
/// usual. `None` if there is no bit operation, or something is unbounded or neither an integer nor a truth value.
pub(crate) fn bitvector_query(formulas: &[Term]) -> Option<String> {
    let is_bitwise = |it: &Term| it.op().is_some_and(Op::is_bitwise);
    formulas
        .iter()
        .any(|it| it.contains(is_bitwise))
        .then_some(())?;
    let mut translation = Translation {
        variables: magnitudes(formulas)?,
        subterms: Map::default(),
    };
    formulas
        .iter()
        .try_for_each(|it| translation.measure(it).map(drop))?;
    let (width, mut out) = (
        translation.subterms.values().map(bits).max()?,
        String::new(),
    );
    for term in translation.subterms.keys() {
        match term
            .as_var()
            .map(|var| (var, translation.variables.get(var).map(bits)))
        {
            Some((var, None)) => out += &format!("(declare-fun {} () Bool)\n", var_name(var)),
            Some((var, Some(own))) => {
                let (vector, modulus) = (vector_name(var), Int::ONE << own);
                let value = format!(
                    "(- (bv2nat {vector}) (ite (bvslt {vector} (_ bv0 {own})) {modulus} 0))"
                );
                out += &format!("(declare-fun {vector} () (_ BitVec {own}))\n");
                out += &format!("(define-fun {} () Int {value})\n", var_name(var));
            }
            None => {}
        }
        let sort = if *term.sort() == Sort::Int {
            format!("(_ BitVec {width})")
        } else {
            "Bool".into()
        };
        out += &format!(
            "(define-fun {} () {sort} {})\n",
            translation.name(term)?,
            translation.text(term, width)?
        );
    }
    formulas.iter().try_fold(out, |out, it| {
        Some(out + &format!("(assert {})\n", translation.name(it)?))
    })
}
