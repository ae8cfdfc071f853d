//! The built-in modules, and the attributes with which their source says how each function is modelled.

use ilinva_ir::{Check, Op, SortError, Term};

/// What every module sees.
pub(super) const PRELUDE: [&str; 2] = ["why3", "Prelude"];

const FILES: [(&str, &str); 11] = [
    ("array", include_str!("library/array.mlw")),
    ("bool", include_str!("library/bool.mlw")),
    ("int", include_str!("library/int.mlw")),
    ("list", include_str!("library/list.mlw")),
    ("mach.int", include_str!("library/mach/int.mlw")),
    ("map", include_str!("library/map.mlw")),
    ("number", include_str!("library/number.mlw")),
    ("option", include_str!("library/option.mlw")),
    ("real", include_str!("library/real.mlw")),
    ("ref", include_str!("library/ref.mlw")),
    ("why3", include_str!("library/why3.mlw")),
];

/// The text of a built-in module. `file` has dots between its folders.
pub(super) fn module_text(file: &str, name: &str) -> Option<&'static str> {
    let (_, text) = FILES.iter().find(|(own, _)| *own == file)?;
    let start = text.find(&format!("\nmodule {name}\n"))? + 1;
    text[start..].split_inclusive("\nend\n").next()
}

/// An operation that the IR has itself.
#[derive(Clone, PartialEq)]
pub(super) enum Primitive {
    Operator(Op),
    Subtract,
    Negate,
    Less,
    Identity,
}

impl Primitive {
    fn named(name: &str) -> Option<Primitive> {
        let operator = match name {
            "subtract" => return Some(Primitive::Subtract),
            "negate" => return Some(Primitive::Negate),
            "less" => return Some(Primitive::Less),
            "add" => Op::Add,
            "multiply" => Op::Mul,
            "at_most" => Op::Le,
            "divide" => Op::Div,
            "modulo" => Op::Mod,
            "quotient" => Op::Quot,
            "remainder" => Op::Rem,
            "to_real" => Op::ToReal,
            "store" => Op::Store,
            _ => return None,
        };
        Some(Primitive::Operator(operator))
    }

    /// It fails where the IR has no such operation on these sorts, as for a map whose keys are not integers.
    pub(super) fn apply(&self, operands: &[Term]) -> Result<Term, SortError> {
        Ok(match self {
            Primitive::Operator(operator) => {
                return Term::apply(operator.clone(), operands.to_vec());
            }
            Primitive::Subtract => operands[0].sub(&operands[1]),
            Primitive::Negate => operands[0].neg(),
            Primitive::Less => operands[0].lt(&operands[1]),
            Primitive::Identity => operands[0].clone(),
        })
    }
}

/// What the attributes of a built-in function say.
#[derive(Clone, Default)]
pub(super) struct Marks {
    /// `[@primitive:add]`
    pub(super) primitive: Option<Primitive>,
    /// `[@inline]`: its body stands in the place of each use.
    pub(super) is_inlined: bool,
    /// `[@check:bounds]` or `[@check:division]`: what its precondition is reported as.
    pub(super) check: Option<Check>,
    /// `[@name:ref]`: a name that the grammar does not let it have.
    pub(super) name: Option<String>,
}

impl Marks {
    pub(super) fn of(definition: &str) -> Marks {
        let mut marks = Marks::default();
        for rest in definition.split("[@").skip(1) {
            let attribute = rest.split(']').next().unwrap_or(rest);
            match attribute.split_once(':') {
                Some(("primitive", name)) => marks.primitive = Primitive::named(name),
                Some(("check", "bounds")) => marks.check = Some(Check::Bounds),
                Some(("check", "division")) => marks.check = Some(Check::Division),
                Some(("name", name)) => marks.name = Some(name.into()),
                _ => marks.is_inlined |= attribute == "inline",
            }
        }
        marks
    }
}
