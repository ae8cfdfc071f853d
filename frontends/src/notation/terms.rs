//! Constants and arithmetic.

use super::{Dialect, Level, Printer, Text};
use ilinva_ir::{FloatOp, Int, IntType, Linear, Node, Op, Sort, Term, Value, magnitude};

fn signed_text(text: String) -> Text {
    let level = if text.starts_with('-') {
        Level::Prefix
    } else {
        Level::Atom
    };
    (text, level)
}

impl Printer<'_> {
    pub(super) fn real_operator(&self, operator: &str) -> String {
        let dotted = format!("{operator}.");
        if self.names.taken.contains(&dotted) {
            dotted
        } else {
            operator.into()
        }
    }

    fn constant(&mut self, value: &Value) -> Option<Text> {
        Some(match (value, self.dialect) {
            (Value::Bool(truth), Dialect::Acsl) => (format!("\\{truth}"), Level::Atom),
            (Value::Bool(truth), Dialect::C) => (u8::from(*truth).to_string(), Level::Atom),
            (Value::Bool(truth), _) => (truth.to_string(), Level::Atom),
            (Value::Int(number), Dialect::Jml) if i32::try_from(number).is_err() => {
                signed_text(format!("{}L", i64::try_from(number).ok()?))
            }
            (Value::Int(number), _) => signed_text(number.to_string()),
            (Value::Real(number), _) if number.denominator().is_one() => {
                match self.real_operator("-") {
                    minus if *number.numerator() < Int::ZERO => (
                        format!("{minus} {}.0", magnitude(number.numerator())),
                        Level::Sum,
                    ),
                    _ => (format!("{number}.0"), Level::Atom),
                }
            }
            (Value::Real(number), _) => {
                let top = self.at(
                    &Term::real(number.numerator().clone().into()),
                    Level::Product,
                )?;
                (
                    format!(
                        "{top} {} {}.0",
                        self.real_operator("/"),
                        number.denominator()
                    ),
                    Level::Product,
                )
            }
            (Value::Float(..), _) => {
                // An annotation reads a decimal as a real, so every digit must be there.
                let digits = format!(
                    "{:.1100}",
                    value.as_float().filter(|number| number.is_finite())?
                );
                let digits = digits.trim_end_matches('0');
                signed_text(if digits.ends_with('.') {
                    format!("{digits}0")
                } else {
                    digits.into()
                })
            }
            (Value::Data(constructor, fields), _) => {
                return self.call(
                    constructor,
                    &fields
                        .iter()
                        .cloned()
                        .map(Term::constant)
                        .collect::<Vec<_>>(),
                );
            }
            (Value::Array(_), _) => return None,
        })
    }

    fn sum(&mut self, sum: &Linear) -> Option<Text> {
        let mut parts: Vec<(&Term, &Int)> = sum.atoms.iter().collect();
        parts.sort_by_key(|(atom, factor)| {
            (
                **factor < Int::ZERO,
                !self.names.is_address(atom),
                std::cmp::Reverse(atom.is_nonlinear()),
            )
        });
        let mut pieces = Vec::new();
        for (atom, factor) in parts {
            let scale = magnitude(factor);
            let product = atom.op() == Some(&Op::Mul);
            let text = match scale.is_one() {
                true => self.at(atom, Level::Product)?,
                false => format!(
                    "{} * {}",
                    self.at(&Term::int(scale), Level::Prefix)?,
                    self.at(
                        atom,
                        if product {
                            Level::Product
                        } else {
                            Level::Prefix
                        }
                    )?
                ),
            };
            pieces.push((*factor < Int::ZERO, text));
        }
        if !sum.constant.is_zero() {
            let at = if pieces[0].0 && sum.constant > Int::ZERO {
                0
            } else {
                pieces.len()
            };
            pieces.insert(
                at,
                (
                    sum.constant < Int::ZERO,
                    self.text(&Term::int(magnitude(&sum.constant)))?.0,
                ),
            );
        }
        let level = if pieces.len() == 1 && !pieces[0].0 {
            Level::Product
        } else {
            Level::Sum
        };
        let first = format!(
            "{}{}",
            if pieces[0].0 {
                self.pick("-", "- ")
            } else {
                ""
            },
            pieces[0].1
        );
        Some((
            pieces[1..].iter().fold(first, |text, (minus, piece)| {
                format!("{text} {} {piece}", if *minus { '-' } else { '+' })
            }),
            level,
        ))
    }

    fn infix(&mut self, operator: &str, parts: &[Term], level: Level) -> Option<Text> {
        let tighter = if level == Level::Sum {
            Level::Product
        } else {
            Level::Prefix
        };
        let operator = if *parts[0].sort() == Sort::Real {
            self.real_operator(operator)
        } else {
            operator.into()
        };
        let right = |part: &Term| {
            if operator == "*" && part.op() == Some(&Op::Mul) {
                level
            } else {
                tighter
            }
        };
        let mut texts = vec![self.at(&parts[0], level)?];
        for part in &parts[1..] {
            texts.push(self.at(part, right(part))?);
        }
        Some((texts.join(&format!(" {operator} ")), level))
    }

    fn division(&mut self, op: &Op, parts: &[Term]) -> Option<Text> {
        let (quotient, euclidean) = (
            matches!(op, Op::Div | Op::Quot),
            matches!(op, Op::Div | Op::Mod),
        );
        if self.dialect == Dialect::WhyMl {
            let name = self
                .names
                .symbols
                .iter()
                .find(|(symbol, _)| symbol.name() == op.to_string())
                .map(|(_, name)| name.clone());
            return match name {
                Some(name) => self.applied(&name, parts),
                None => self.fallback_modulo(op, parts),
            };
        }
        let natural = parts
            .iter()
            .all(|part| part.interval().is_some_and(|(least, _)| least >= Int::ZERO));
        if !euclidean || natural {
            self.infix(if quotient { "/" } else { "%" }, parts, Level::Product)
        } else {
            self.fallback_modulo(op, parts)
        }
    }

    /// Euclidean division by a positive constant, in terms of the truncating one.
    fn fallback_modulo(&mut self, op: &Op, parts: &[Term]) -> Option<Text> {
        let size = parts[1]
            .as_int()
            .filter(|size| **size > Int::ZERO && matches!(op, Op::Div | Op::Mod))?;
        let with = |op: Op, value: Term| Term::make(op, vec![value, parts[1].clone()]);
        let rest = with(Op::Rem, with(Op::Rem, parts[0].clone()).plus(size.clone()));
        self.text(&if *op == Op::Mod {
            rest
        } else {
            with(Op::Quot, parts[0].sub(&rest))
        })
    }

    fn type_name(&self, range: IntType) -> Option<String> {
        let java = self.dialect == Dialect::Jml;
        let name = match (range.bits, range.signed, java) {
            (8, true, true) => "byte",
            (16, false, true) => return Some("char".into()),
            (_, false, true) => return None,
            (8, true, _) => "signed char",
            (8, ..) => "char",
            (16, ..) => "short",
            (32, ..) => "int",
            (64, _, true) => "long",
            (64, ..) => "long long",
            _ => return None,
        };
        (self.dialect != Dialect::WhyMl)
            .then(|| format!("{}{name}", if range.signed { "" } else { "unsigned " }))
    }

    pub(super) fn text(&mut self, term: &Term) -> Option<Text> {
        if let Some((flag, holds)) = self.names.flag_test(term) {
            let (text, level) = self.named(&flag).or_else(|| self.stored(&flag))?;
            return Some(if holds {
                (text, level)
            } else {
                (format!("!{text}"), Level::Prefix)
            });
        }
        if self.names.is_held(term) && !self.compares_pointers || self.names.is_flag(term) {
            return None;
        }
        if let Some(text) = self.named(term) {
            return Some(text);
        }
        let (op, parts) = match term.node() {
            Node::Const(value) => return self.constant(value),
            Node::Var(_) => return self.stored(term),
            Node::Quant(..) => return self.formula(term),
            Node::App(op, parts) => (op, &parts[..]),
        };
        match (op, parts) {
            (Op::Select, _) => self.stored(term),
            (Op::Call(symbol), _) => self.call(symbol, parts),
            (Op::Ite, [test, then, otherwise]) => {
                let [test, then, otherwise] =
                    [test, then, otherwise].map(|part| self.at(part, Level::Or));
                let text = if self.dialect == Dialect::WhyMl {
                    format!("if {} then {} else {}", test?, then?, otherwise?)
                } else {
                    format!("{} ? {} : {}", test?, then?, otherwise?)
                };
                Some((text, Level::Binder))
            }
            _ if *term.sort() == Sort::Bool => self.formula(term),
            (Op::Add, _) | (Op::Mul, [_, _])
                if *term.sort() == Sort::Int && (*op == Op::Add || parts[0].as_int().is_some()) =>
            {
                self.sum(&Linear::of(term))
            }
            (Op::Add, _) => self.infix("+", parts, Level::Sum),
            (Op::Mul, _) => self.infix("*", parts, Level::Product),
            (Op::Div, _) if *term.sort() == Sort::Real => self.infix("/", parts, Level::Product),
            (Op::Div | Op::Mod | Op::Quot | Op::Rem, _) => self.division(op, parts),
            (Op::Wrap(range), [inner]) => Some((
                format!(
                    "({}){}",
                    self.type_name(*range)?,
                    self.at(inner, Level::Atom)?
                ),
                Level::Prefix,
            )),
            (Op::BitAnd(_) | Op::BitOr(_) | Op::BitXor(_), _) if self.dialect != Dialect::WhyMl => {
                let operator = if let Op::BitAnd(_) = op {
                    "&"
                } else if let Op::BitOr(_) = op {
                    "|"
                } else {
                    "^"
                };
                self.infix(operator, parts, Level::Product)
                    .map(|(text, _)| (text, Level::Binder))
            }
            (Op::ToReal, _) if self.dialect == Dialect::WhyMl => self
                .names
                .taken
                .contains("from_int")
                .then(|| self.applied("from_int", parts))?,
            (Op::ToReal, [inner]) => self.text(inner),
            (Op::Float(FloatOp::Convert(64)), [inner]) if *inner.sort() == Sort::Float(32) => {
                self.text(inner)
            }
            _ => None,
        }
    }
}
