//! The text form of terms and programs.

use crate::{
    Check, Fill, Int, Linear, Node, Op, Program, Quantifier, Sort, Stmt, Term, Value, Var,
};
use std::fmt::{Display, Formatter, Result};

fn joined<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items
        .into_iter()
        .map(|it| it.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

impl Display for Sort {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Sort::Bool => write!(out, "bool"),
            Sort::Int => write!(out, "int"),
            Sort::Real => write!(out, "real"),
            Sort::Float(bits) => write!(out, "float{bits}"),
            Sort::Array(element) => write!(out, "{element}[]"),
            Sort::Named(name) => write!(out, "{name}"),
        }
    }
}

impl Display for Check {
    fn fmt(&self, out: &mut Formatter) -> Result {
        out.write_str(match self {
            Check::Assertion => "assertion",
            Check::Precondition => "precondition",
            Check::Postcondition => "postcondition",
            Check::Frame => "assigns clause",
            Check::Invariant => "loop invariant",
            Check::Bounds => "bounds check",
            Check::Division => "division check",
            Check::Overflow => "overflow check",
        })
    }
}

impl Display for Value {
    fn fmt(&self, out: &mut Formatter) -> Result {
        const SHOWN: usize = 12;
        match self {
            Value::Bool(truth) => write!(out, "{truth}"),
            Value::Int(number) => write!(out, "{number}"),
            Value::Real(number) => write!(out, "{number}"),
            Value::Float(_, bits) => write!(out, "{:?}", f64::from_bits(*bits)),
            Value::Array(array) => match &array.fill {
                Fill::Same(rest) => {
                    let cells = array
                        .cells
                        .iter()
                        .take(SHOWN)
                        .map(|(at, cell)| format!("{at}: {cell}, "));
                    let more = if array.cells.len() > SHOWN {
                        "..., "
                    } else {
                        ""
                    };
                    write!(out, "{{{}{more}else {rest}}}", joined(cells, ""))
                }
                Fill::Noise { .. } => {
                    write!(
                        out,
                        "[{}, ...]",
                        joined((0..SHOWN).filter_map(|at| array.get(&at.into())), ", ")
                    )
                }
            },
            Value::Data(constructor, fields) if fields.is_empty() => {
                write!(out, "{}", constructor.base_name())
            }
            Value::Data(constructor, fields) => {
                write!(
                    out,
                    "{}({})",
                    constructor.base_name(),
                    joined(fields.iter(), ", ")
                )
            }
        }
    }
}

impl Display for Var {
    fn fmt(&self, out: &mut Formatter) -> Result {
        out.write_str(self.name())
    }
}

impl Display for Op {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Op::Call(symbol) => out.write_str(symbol.name()),
            Op::Wrap(range) => write!(
                out,
                "wrap_{}{}",
                if range.signed { 'i' } else { 'u' },
                range.bits
            ),
            Op::BitAnd(_) => out.write_str("bit_and"),
            Op::BitOr(_) => out.write_str("bit_or"),
            Op::BitXor(_) => out.write_str("bit_xor"),
            Op::Float(op) => write!(out, "float_{}", format!("{op:?}").to_lowercase()),
            other => out.write_str(&format!("{other:?}").to_lowercase()),
        }
    }
}

fn operand(term: &Term) -> String {
    let infix = matches!(
        term.op(),
        Some(Op::And | Op::Or | Op::Eq | Op::Le | Op::Add)
    );
    if infix || matches!(term.node(), Node::Quant(..)) {
        format!("({term})")
    } else {
        term.to_string()
    }
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let (op, parts) = match self.node() {
            Node::Const(value) => return value.fmt(out),
            Node::Var(var) => return var.fmt(out),
            Node::Quant(Quantifier::Forall, vars, body) => {
                return write!(out, "forall {}. {body}", joined(vars, " "));
            }
            Node::Quant(Quantifier::Exists, vars, body) => {
                return write!(out, "exists {}. {body}", joined(vars, " "));
            }
            Node::App(op, parts) => (op, parts),
        };
        let member = |it: &Term| {
            if matches!(it.op(), Some(Op::Eq | Op::Le)) {
                it.to_string()
            } else {
                operand(it)
            }
        };
        match (op, Linear::of_comparison(self)) {
            (_, Some(sum)) => {
                let (left, right) = sum.sides();
                match op {
                    Op::Eq => write!(out, "{} == {}", left.term(), right.term()),
                    _ if left.atoms.is_empty() => {
                        write!(
                            out,
                            "{} <= {}",
                            sum.constant,
                            right.term().plus(sum.constant.clone())
                        )
                    }
                    _ if right.constant == Int::NEG_ONE => {
                        write!(out, "{} < {}", left.term(), right.term().plus(1))
                    }
                    _ => write!(out, "{} <= {}", left.term(), right.term()),
                }
            }
            (Op::Not, _) => write!(out, "!{}", operand(&parts[0])),
            (Op::And, _) => out.write_str(&joined(parts.iter().map(member), " && ")),
            (Op::Or, _) => out.write_str(&joined(parts.iter().map(member), " || ")),
            (Op::Eq, _) => out.write_str(&joined(parts.iter().map(operand), " == ")),
            (Op::Le, _) => out.write_str(&joined(parts, " <= ")),
            (Op::Add, _) => out.write_str(
                &joined(parts, " + ")
                    .replace("+ -1 * ", "- ")
                    .replace("+ -", "- "),
            ),
            (Op::Mul, _) => out.write_str(&joined(parts.iter().map(operand), " * ")),
            (Op::Select, _) => write!(out, "{}[{}]", parts[0], parts[1]),
            (Op::Store, _) => write!(out, "{}[{} := {}]", parts[0], parts[1], parts[2]),
            _ => write!(out, "{op}({})", joined(parts, ", ")),
        }
    }
}

fn block(out: &mut Formatter, stmts: &[Stmt], depth: usize) -> Result {
    let pad = "  ".repeat(depth);
    for stmt in stmts {
        match stmt {
            Stmt::Assign(var, term) => writeln!(out, "{pad}{var} := {term}")?,
            Stmt::Havoc(var, ..) => writeln!(out, "{pad}havoc {var}: {}", var.sort())?,
            Stmt::Assume(formula) => writeln!(out, "{pad}assume {formula}")?,
            Stmt::Defined(formula) => writeln!(out, "{pad}assume defined {formula}")?,
            Stmt::Assert(claim) => writeln!(
                out,
                "{pad}assert {}  // {}, line {}",
                claim.formula, claim.check, claim.span.line
            )?,
            Stmt::Exit(label) => writeln!(out, "{pad}exit L{}", label.0)?,
            Stmt::If(test, ..) => writeln!(out, "{pad}if {test} {{")?,
            Stmt::Block(label, _) => writeln!(out, "{pad}L{}: {{", label.0)?,
            Stmt::While(it) => {
                it.invariants
                    .iter()
                    .try_for_each(|claim| writeln!(out, "{pad}invariant {}", claim.formula))?;
                writeln!(out, "{pad}while {} {{  // loop {}", it.condition, it.id)?;
            }
        }
        if let [first, rest @ ..] = &stmt.blocks()[..] {
            block(out, first, depth + 1)?;
            if let [otherwise @ [_, ..]] = rest {
                writeln!(out, "{pad}}} else {{")?;
                block(out, otherwise, depth + 1)?;
            }
            writeln!(out, "{pad}}}")?;
        }
    }
    Ok(())
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> Result {
        for (name, datatype) in &self.theory.datatypes {
            let cases = datatype.constructors.iter().map(|it| {
                format!(
                    "{}({})",
                    it.symbol.name(),
                    joined(it.symbol.parameters(), ", ")
                )
            });
            writeln!(out, "type {name} = {}", joined(cases, " | "))?;
        }
        for (symbol, it) in &self.theory.definitions {
            writeln!(
                out,
                "function {}({}) = {}",
                symbol.name(),
                joined(&it.parameters, ", "),
                it.body
            )?;
        }
        self.theory
            .axioms
            .iter()
            .try_for_each(|axiom| writeln!(out, "axiom {axiom}"))?;
        for procedure in &self.procedures {
            writeln!(out, "procedure {} {{", procedure.name)?;
            block(out, &procedure.body, 1)?;
            writeln!(out, "}}")?;
        }
        Ok(())
    }
}
