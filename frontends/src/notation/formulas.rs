//! Comparisons, connectives and quantifiers.

use super::{Dialect, Level, Printer, Text, enclosed};
use ilinva_ir::{FloatOp, Int, Linear, Node, Op, Quantifier, Sort, Term, Var, magnitude};

/// `left operator right`.
struct Relation(Term, &'static str, Term);

/// An integer `sum <= 0` as `atom <= bound` or `bound <= atom`, with `<` where that drops a 1.
fn bound_on(sum: &Linear, atom: &Term) -> Option<Relation> {
    let bound = sum.solve(atom)?;
    let (offset, plain) = (Linear::of(&bound).constant, bound.as_int().is_some());
    Some(match sum.coefficient(atom).is_one() {
        true if offset < Int::ZERO && !plain
            || plain && &offset % 10 == 9 && offset > Int::from(9) =>
        {
            Relation(atom.clone(), "<", bound.plus(1))
        }
        true => Relation(atom.clone(), "<=", bound),
        false if offset > Int::ZERO && !plain => Relation(bound.plus(-1), "<", atom.clone()),
        false => Relation(bound, "<=", atom.clone()),
    })
}

fn inequality(formula: &Term) -> Option<Linear> {
    Linear::of_comparison(formula).filter(|_| formula.op() == Some(&Op::Le))
}

impl Printer<'_> {
    fn relation(&mut self, Relation(left, operator, right): Relation) -> Option<Text> {
        let operator = match operator {
            "==" => self.pick("==", "="),
            "!=" => self.pick("!=", "<>"),
            order if *left.sort() == Sort::Real && self.dialect == Dialect::WhyMl => {
                &self.real_operator(order)
            }
            order => order,
        };
        Some((
            format!(
                "{} {operator} {}",
                self.at(&left, Level::Sum)?,
                self.at(&right, Level::Sum)?
            ),
            Level::Compare,
        ))
    }

    /// `x mod m == r`, in a form that is right for a negative `x` too.
    fn congruence(&mut self, sum: &Linear, operator: &'static str) -> Option<Text> {
        let (atom, _) = sum
            .atoms
            .first_key_value()
            .filter(|_| sum.atoms.len() == 1)?;
        let ([value, modulus], rest) = (atom.args_of(&Op::Mod)?, sum.solve(atom)?) else {
            return None;
        };
        let (size, remainder) = (modulus.as_int()?, rest.as_int()?);
        if *remainder < Int::ZERO || remainder >= size {
            return None;
        }
        if self.dialect == Dialect::WhyMl {
            let is_needed = self.text(atom).is_none();
            return is_needed.then(|| self.multiple(&value.sub(&rest), modulus, operator))?;
        }

        let natural = value
            .interval()
            .is_some_and(|(least, _)| least >= Int::ZERO);
        let (value, operator, rest) = match (natural, *size == Int::from(2) && remainder.is_one()) {
            (true, _) => (value.clone(), operator, remainder.clone()),
            (_, true) => (
                value.clone(),
                if operator == "==" { "!=" } else { "==" },
                Int::ZERO,
            ),
            _ => (value.sub(&rest), operator, Int::ZERO),
        };
        Some((
            format!(
                "{} % {size} {operator} {rest}",
                self.at(&value, Level::Product)?
            ),
            Level::Compare,
        ))
    }

    /// That `value` is a multiple of `modulus`, or with `!=` that it is not, for a module that has no division.
    fn multiple(&mut self, value: &Term, modulus: &Term, operator: &'static str) -> Option<Text> {
        let factor = Var::new("q#qfactor", Sort::Int);
        let is_product = value.equals(&modulus.mul(&factor.term()));
        let is_multiple = Term::exists(vec![factor], is_product);
        self.text(&if operator == "==" {
            is_multiple
        } else {
            is_multiple.not()
        })
    }

    /// The pointer that `sum == 0` compares with null.
    fn tested_for_null<'s>(&self, sum: &'s Linear) -> Option<&'s Term> {
        let pointer = sum
            .atoms
            .keys()
            .next()
            .filter(|atom| self.names.is_address(atom))?;
        (sum.solve(pointer)? == *self.names.null.as_ref()?).then_some(pointer)
    }

    /// A comparison of one reference with a number, as a statement about which of its few values it has.
    fn choice(&mut self, sum: &Linear, operator: &'static str) -> Option<Text> {
        let (reference, factor) = sum
            .atoms
            .first_key_value()
            .filter(|_| sum.atoms.len() == 1)?;
        let choices = self
            .names
            .choices
            .get(self.names.original(reference.array_root()?))?;
        let name = Printer {
            compares_pointers: true,
            bound: self.bound.clone(),
            ..*self
        }
        .at(reference, Level::Sum)?;

        let mut cases = Vec::new();
        for (number, value) in choices {
            let total = factor * number.as_int()? + &sum.constant;
            let holds = if operator == "<=" {
                total <= Int::ZERO
            } else {
                total.is_zero() == (operator == "==")
            };
            cases.extend(holds.then(|| match value {
                Some(value) => format!("{name} == {value}"),
                None => format!("{name} != null"),
            }));
        }
        Some(match cases.len() {
            0 => ("false".into(), Level::Atom),
            1 => (cases.remove(0), Level::Compare),
            _ => (cases.join(" || "), Level::Or),
        })
    }

    fn comparison(&mut self, sum: &Linear, operator: &'static str) -> Option<Text> {
        if let Some(text) = self.choice(sum, operator) {
            return Some(text);
        }
        let has_reference = self.dialect == Dialect::Jml
            && sum.atoms.keys().any(|atom| self.names.is_address(atom));
        let is_identity = operator != "<="
            && (sum.constant.is_zero() && sum.atoms.len() == 2 || sum.atoms.len() == 1);
        if has_reference && !is_identity {
            return None;
        }

        if let Some(pointer) = self.tested_for_null(sum).filter(|_| operator != "<=") {
            let name = Printer {
                compares_pointers: true,
                bound: self.bound.clone(),
                ..*self
            }
            .at(pointer, Level::Sum)?;
            let null = match self.dialect {
                Dialect::Acsl => "\\null",
                Dialect::Jml => "null",
                _ => "0",
            };
            return Some((format!("{name} {operator} {null}"), Level::Compare));
        }
        let addresses = sum
            .atoms
            .iter()
            .filter(|(atom, _)| self.names.is_address(atom));
        let factors: Vec<&Int> = addresses.map(|(_, factor)| factor).collect();
        if factors.len() > 2 && self.dialect == Dialect::Acsl {
            return self.with_distances(sum, operator);
        }
        let is_balanced = matches!(factors[..], [a, b] if (a + b).is_zero() && magnitude(a).is_one())
            && !self.names.are_unrelated(sum.atoms.keys());
        let outer = std::mem::replace(&mut self.compares_pointers, is_balanced);
        let text = self.oriented(sum, operator);
        self.compares_pointers = outer;
        text
    }

    /// A comparison of several pointers, with how far one has moved written as a number.
    fn with_distances(&mut self, sum: &Linear, operator: &'static str) -> Option<Text> {
        let (outer, mut sum) = (self.bound.len(), sum.clone());
        for (copy, (pointer, label)) in self
            .names
            .earlier
            .iter()
            .filter(|(var, _)| self.names.addresses.contains(*var))
        {
            let factor = sum.coefficient(&pointer.term());
            if !factor.is_zero() && sum.coefficient(&copy.term()) == -&factor && !self.in_past {
                let name = self.names.exact.get(&pointer.term())?;
                let distance = Var::new(format!("{}#moved", copy.name()), Sort::Int);
                sum.atoms
                    .retain(|atom, _| ![pointer.term(), copy.term()].contains(atom));
                sum.add_term(&distance.term(), &factor);
                self.bound
                    .push((distance, format!("({name} - \\at({name}, {label}))")));
            }
        }
        let text = if self.bound.len() > outer {
            self.comparison(&sum, operator)
        } else {
            self.oriented(&sum, operator)
        };
        self.bound.truncate(outer);
        text
    }

    fn oriented(&mut self, sum: &Linear, operator: &'static str) -> Option<Text> {
        let (left, right) = sum.sides();
        if operator != "<=" {
            if let Some(text) = self.congruence(sum, operator) {
                return Some(text);
            }
            let simple =
                |side: &Linear| side.atoms.len() == 1 && side.atoms.values().all(Int::is_one);
            let is_cell = |side: &Linear| {
                simple(side) && side.atoms.keys().all(|atom| self.is_present_cell(atom))
            };
            let flip = left.atoms.is_empty()
                || simple(&right) && !simple(&left)
                || is_cell(&right) && !is_cell(&left);
            let (left, right) = if flip {
                sum.combine(&Int::NEG_ONE, sum, &Int::ZERO).sides()
            } else {
                (left, right)
            };
            return self.relation(Relation(left.term(), operator, right.term()));
        }
        let subject = if left.atoms.is_empty() { &right } else { &left };
        let single = subject
            .atoms
            .keys()
            .next()
            .filter(|_| subject.atoms.len() == 1)
            .and_then(|atom| bound_on(sum, atom));
        self.relation(single.unwrap_or_else(|| match right.constant {
            _ if left.atoms.is_empty() => Relation(
                Term::int(sum.constant.clone()),
                "<=",
                right.term().plus(sum.constant.clone()),
            ),
            ref offset if *offset == Int::NEG_ONE => {
                Relation(left.term(), "<", right.term().plus(1))
            }
            _ => Relation(left.term(), "<=", right.term()),
        }))
    }

    /// Two inequalities that bound one term from below and above, as `low <= term < high`.
    fn range(&mut self, lower: &Term, upper: &Term) -> Option<Text> {
        let (lower, upper) = (inequality(lower)?, inequality(upper)?);
        let mut shared: Vec<&Term> = lower
            .atoms
            .keys()
            .filter(|atom| {
                lower.coefficient(atom) == Int::NEG_ONE && upper.coefficient(atom).is_one()
            })
            .collect();
        shared.sort_by_key(|atom| {
            self.bound
                .iter()
                .rposition(|(var, _)| Some(var) == atom.as_var())
        });
        let middle = shared.pop()?;
        let (Relation(low, first, _), Relation(_, second, high)) =
            (bound_on(&lower, middle)?, bound_on(&upper, middle)?);
        let [low, middle, high] = [&low, middle, &high].map(|term| self.at(term, Level::Sum));
        Some(match self.dialect {
            Dialect::Acsl | Dialect::WhyMl => (
                format!("{} {first} {} {second} {}", low?, middle?, high?),
                Level::Compare,
            ),
            _ => (
                format!("{} {first} {1} && {1} {second} {2}", low?, middle?, high?),
                Level::And,
            ),
        })
    }

    fn conjunction(&mut self, members: &[Term]) -> Option<Text> {
        let (mut rest, mut texts) = (members.to_vec(), Vec::new());
        while !rest.is_empty() {
            let first = rest.remove(0);
            let paired = (0..rest.len()).find_map(|at| {
                Some((
                    at,
                    self.range(&first, &rest[at])
                        .or_else(|| self.range(&rest[at], &first))?,
                ))
            });
            texts.push(match paired {
                Some((at, text)) => (rest.remove(at), text).1,
                None => self.text(&first)?,
            });
        }
        if texts.len() == 1 {
            return texts.pop();
        }
        let texts: Vec<String> = texts
            .into_iter()
            .map(|text| enclosed(text, Level::And))
            .collect();
        Some((texts.join(self.pick(" && ", " /\\ ")), Level::And))
    }

    /// How well a member of a disjunction would read as a negated premise.
    fn is_premise(&self, member: &Term) -> bool {
        let on_bound = |sum: Linear| {
            sum.atoms
                .keys()
                .any(|atom| self.bound.iter().any(|(var, _)| Some(var) == atom.as_var()))
        };
        member.op() == Some(&Op::Not)
            || !member.has_arrays() && inequality(member).is_some_and(on_bound)
    }

    fn disjunction(&mut self, members: &[Term]) -> Option<Text> {
        let (mut premises, mut conclusions): (Vec<&Term>, Vec<&Term>) = members
            .iter()
            .partition(|member| self.is_premise(member) && self.dialect != Dialect::C);
        if conclusions.is_empty() {
            conclusions.extend(premises.pop());
        }

        // JML evaluates from the left, so what may guard an access comes before that.
        if self.dialect == Dialect::Jml {
            conclusions.sort_by_key(|member| member.has_arrays());
        }
        let listed: Vec<String> = conclusions
            .iter()
            .map(|member| self.at(member, Level::Compare))
            .collect::<Option<_>>()?;
        let either = (listed.join(self.pick(" || ", " \\/ ")), Level::Or);
        if premises.is_empty() {
            return Some(either);
        }
        let premise = self.at(&Term::all(premises.into_iter().map(Term::not)), Level::Or)?;
        let conclusion = if let [only] = conclusions[..] {
            self.at(only, Level::Implies)?
        } else {
            either.0
        };
        Some((
            format!("{premise} {} {conclusion}", self.pick("==>", "->")),
            Level::Implies,
        ))
    }

    fn quantified(&mut self, quantifier: Quantifier, vars: &[Var], body: &Term) -> Option<Text> {
        vars.iter()
            .all(|var| *var.sort() == Sort::Int)
            .then_some(())?;
        let (all, dialect) = (quantifier == Quantifier::Forall, self.dialect);
        let keyword = if all { "forall" } else { "exists" };
        self.binding(vars, |printer, names| match dialect {
            Dialect::Acsl => Some((
                format!(
                    "\\{keyword} integer {}; {}",
                    names.join(", "),
                    printer.text(body)?.0
                ),
                Level::Binder,
            )),
            Dialect::WhyMl => Some((
                format!(
                    "{keyword} {}: int. {}",
                    names.join(" "),
                    printer.text(body)?.0
                ),
                Level::Binder,
            )),
            Dialect::Jml => {
                let members = if all {
                    body.disjuncts()
                } else {
                    body.conjuncts()
                };
                let is_limit = |member: &&Term| {
                    inequality(member).is_some_and(|sum| {
                        vars.iter().any(|var| sum.atoms.contains_key(&var.term()))
                    })
                };
                let (limits, rest): (Vec<&Term>, Vec<&Term>) = members.iter().partition(is_limit);
                let range = Term::all(
                    limits
                        .into_iter()
                        .map(|limit| if all { limit.not() } else { limit.clone() }),
                );
                let rest = if all {
                    Term::any(rest.into_iter().cloned())
                } else {
                    Term::all(rest.into_iter().cloned())
                };
                Some((
                    format!(
                        "(\\{keyword} int {}; {}; {})",
                        names.join(", "),
                        printer.text(&range)?.0,
                        printer.text(&rest)?.0
                    ),
                    Level::Atom,
                ))
            }
            Dialect::C => None,
        })
    }

    pub(super) fn formula(&mut self, formula: &Term) -> Option<Text> {
        let (op, parts) = match formula.node() {
            Node::Quant(quantifier, vars, body) => return self.quantified(*quantifier, vars, body),
            Node::App(op, parts) => (op, &parts[..]),
            _ => return None,
        };
        if let Some(sum) = Linear::of_comparison(formula) {
            return self.comparison(&sum, if *op == Op::Eq { "==" } else { "<=" });
        }
        match (op, parts) {
            (Op::And, _) => self.conjunction(parts),
            (Op::Or, _) => self.disjunction(parts),
            (Op::Eq, [left, right]) if *left.sort() == Sort::Bool => {
                let operator = if self.dialect == Dialect::C {
                    "=="
                } else {
                    self.pick("<==>", "<->")
                };
                let level = if self.dialect == Dialect::C {
                    Level::Sum
                } else {
                    Level::Or
                };
                Some((
                    format!(
                        "{} {operator} {}",
                        self.at(left, level)?,
                        self.at(right, level)?
                    ),
                    Level::Binder,
                ))
            }
            (Op::Eq, [left, _]) if matches!(left.sort(), Sort::Array(_)) => None,
            // ACSL's `==` also holds of two NaNs.
            (Op::Float(FloatOp::Eq), [left, right])
                if self.dialect == Dialect::Acsl
                    && left.as_const().or(right.as_const()).is_none() =>
            {
                let [left, right] = [self.at(left, Level::Sum)?, self.at(right, Level::Sum)?];
                Some((format!("{left} <= {right} <= {left}"), Level::Compare))
            }
            (Op::Eq | Op::Float(FloatOp::Eq), [left, right]) => {
                self.relation(Relation(left.clone(), "==", right.clone()))
            }
            (Op::Le | Op::Float(FloatOp::Le), [left, right]) => {
                self.relation(Relation(left.clone(), "<=", right.clone()))
            }
            (Op::Float(FloatOp::Lt), [left, right]) => {
                self.relation(Relation(left.clone(), "<", right.clone()))
            }
            (Op::Not, [inner]) => {
                match (Linear::of_comparison(inner), inner.op(), inner.children()) {
                    (Some(sum), Some(Op::Eq), _) => self.comparison(&sum, "!="),
                    (_, Some(Op::Eq), [left, right]) if *left.sort() != Sort::Bool => {
                        self.relation(Relation(left.clone(), "!=", right.clone()))
                    }
                    (_, Some(Op::Le), [left, right]) => {
                        self.relation(Relation(right.clone(), "<", left.clone()))
                    }
                    _ if self.dialect == Dialect::WhyMl => Some((
                        format!("not {}", self.at(inner, Level::Apply)?),
                        Level::Compare,
                    )),
                    _ => Some((
                        format!("!{}", self.at(inner, Level::Prefix)?),
                        Level::Prefix,
                    )),
                }
            }
            _ => None,
        }
    }
}
