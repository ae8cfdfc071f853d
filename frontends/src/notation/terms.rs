//! Names, cells, arithmetic and calls.

use super::{Dialect, Level, Printer, RANGE_SUM, Text, View, Written, enclosed};
use ilinva_ir::{
    FloatOp, Int, IntType, Linear, Node, Op, Role, Sort, Symbol, Term, Theory, Value, Var,
    magnitude,
};

fn signed_text(text: String) -> Text {
    let level = if text.starts_with('-') {
        Level::Prefix
    } else {
        Level::Atom
    };
    (text, level)
}

/// The array and the indices of a chain of selects.
fn unselect(term: &Term) -> (&Term, Vec<Term>) {
    match term.args_of(&Op::Select) {
        Some([array, index]) => {
            let (root, mut indices) = unselect(array);
            indices.push(index.clone());
            (root, indices)
        }
        _ => (term, Vec::new()),
    }
}

impl Printer<'_> {
    pub(super) fn is_present_cell(&self, term: &Term) -> bool {
        term.op() == Some(&Op::Select)
            && term
                .array_root()
                .is_some_and(|it| !self.names.earlier.contains_key(it))
    }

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
                let digits = format!("{:.1100}", value.as_float().filter(|it| it.is_finite())?);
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

    /// Runs `action` for a term that is read under `label`.
    fn in_the_past(
        &mut self,
        label: &str,
        action: impl FnOnce(&mut Self) -> Option<Text>,
    ) -> Option<Text> {
        let outer = std::mem::replace(&mut self.in_past, true);
        let was_on_entry = std::mem::replace(&mut self.is_on_entry, label == "Pre");
        let inner = action(self);
        self.in_past = outer;
        self.is_on_entry = was_on_entry;
        match (self.dialect, inner?) {
            (Dialect::Acsl, inner) => Some((format!("\\at({}, {label})", inner.0), Level::Atom)),
            (Dialect::Jml, inner) if label == "Pre" => {
                Some((format!("\\old({})", inner.0), Level::Atom))
            }
            (Dialect::Jml, inner) => Some((format!("\\old({}, \\LoopInit)", inner.0), Level::Atom)),
            (Dialect::WhyMl, inner) => Some((
                format!("old {}", enclosed(inner, Level::Apply)),
                Level::Compare,
            )),
            (Dialect::C, _) => None,
        }
    }

    fn named(&mut self, term: &Term) -> Option<Text> {
        let mut name = self.names.exact.get(term)?.clone();
        if let Some(var) = term
            .as_var()
            .filter(|it| self.names.addresses.contains(*it) && !self.compares_pointers)
        {
            name = format!("({name} - {})", self.names.offsets.get(var)?);
        }
        let level = if name.starts_with('*') {
            Level::Prefix
        } else if name.contains(' ') && !name.starts_with('(') {
            Level::Apply
        } else {
            Level::Atom
        };
        if term.vars().iter().all(|var| self.is_current(var)) {
            return Some((name, level));
        }
        (self.dialect == Dialect::Acsl).then(|| (format!("\\at({name}, Here)"), Level::Atom))
    }

    /// The view of `array` that leaves the simplest indices, with those indices.
    fn best_view(&self, array: &Var, indices: &[Term]) -> Option<(View, Vec<Term>)> {
        let fitting = self
            .names
            .views
            .iter()
            .filter(|it| it.array == *array && it.dimensions.len() == indices.len());
        let relative = fitting.map(|view| {
            (
                view.clone(),
                indices
                    .iter()
                    .zip(&view.dimensions)
                    .map(|(index, it)| index.sub(&it.0))
                    .collect::<Vec<_>>(),
            )
        });
        let usable = |(view, indices): &(View, Vec<Term>)| {
            let is_offset = |index: &Term| {
                let sum = Linear::of(index);
                let far = i64::try_from(&sum.constant).is_err();
                !far && !sum.atoms.keys().any(|it| self.names.is_address(it))
            };
            let is_earlier = |it: &Term| {
                it.as_var()
                    .is_some_and(|var| self.names.earlier.contains_key(var))
            };
            if self.dialect == Dialect::C && view.dimensions.iter().any(|it| is_earlier(&it.0)) {
                return false;
            }
            let still = |it: &Term| {
                !self.in_past || it.vars().iter().all(|var| self.names.stable.contains(var))
            };
            indices.iter().zip(&view.dimensions).all(|(index, it)| {
                still(&it.0)
                    && if it.1.is_some() {
                        is_offset(index)
                    } else {
                        *index == Term::int(0)
                    }
            })
        };
        relative
            .filter(usable)
            .min_by_key(|it| it.1.iter().map(Term::size).sum::<usize>())
    }

    fn cell(&mut self, array: &Var, indices: &[Term]) -> Option<Text> {
        if let (Some([open, close]), [object, index @ ..]) = (self.names.heaps.get(array), indices)
        {
            let object = Printer {
                compares_pointers: true,
                bound: self.bound.clone(),
                ..*self
            }
            .at(object, Level::Atom)
            .filter(|_| self.names.is_address(object))?;
            let index = index
                .first()
                .map_or(open.is_empty().then(String::new), |it| {
                    Some(self.text(it)?.0)
                })?;
            return Some((format!("{object}{open}{index}{close}"), Level::Atom));
        }
        let (view, indices) = self.best_view(array, indices)?;
        let mut text = String::new();
        for (index, (_, before)) in indices.iter().zip(&view.dimensions) {
            if let Some(before) = before {
                text += &format!("{before}{}", self.text(index)?.0);
            }
        }
        Some((text + &view.suffix, Level::Atom))
    }

    fn stored(&mut self, term: &Term) -> Option<Text> {
        let (root, indices) = unselect(term);
        let var = root.as_var()?;
        if let Some(bound) = self
            .bound
            .iter()
            .rev()
            .find(|it| it.0 == *var && indices.is_empty())
        {
            return Some((bound.1.clone(), Level::Atom));
        }
        let Some((original, label)) = self.names.earlier.get(var).cloned() else {
            return if !self.is_current(var) {
                None
            } else {
                self.cell(var, &indices)
            };
        };
        let now = crate::areas::cell_at(&original.term(), &indices);
        let steady = indices
            .iter()
            .flat_map(Term::vars)
            .all(|it| self.names.stable.contains(&it));
        let exact = self
            .names
            .exact
            .get(&now)
            .filter(|_| {
                steady && (self.compares_pointers || !self.names.addresses.contains(&original))
            })
            .map(|name| (name.clone(), Level::Apply));
        self.in_the_past(label, |printer| {
            exact.or_else(|| printer.cell(&original, &indices))
        })
    }

    fn sum(&mut self, sum: &Linear) -> Option<Text> {
        let mut parts: Vec<(&Term, &Int)> = sum.atoms.iter().collect();
        parts.sort_by_key(|it| {
            (
                *it.1 < Int::ZERO,
                !self.names.is_address(it.0),
                std::cmp::Reverse(it.0.is_nonlinear()),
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
        let right = |it: &Term| {
            if operator == "*" && it.op() == Some(&Op::Mul) {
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

    fn applied(&mut self, name: &str, arguments: &[Term]) -> Option<Text> {
        let texts: Vec<String> = arguments
            .iter()
            .map(|it| self.at(it, Level::Atom))
            .collect::<Option<_>>()?;
        Some(match texts.as_slice() {
            [] => (name.into(), Level::Atom),
            [left, right] if !name.starts_with(|it: char| it.is_alphabetic() || it == '_') => {
                (format!("({left} {name} {right})"), Level::Atom)
            }
            _ => (format!("{name} {}", texts.join(" ")), Level::Apply),
        })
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
                .find(|it| it.0.name() == op.to_string())
                .map(|it| it.1.clone());
            return match name {
                Some(name) => self.applied(&name, parts),
                None => self.fallback_modulo(op, parts),
            };
        }
        let natural = parts
            .iter()
            .all(|it| it.interval().is_some_and(|it| it.0 >= Int::ZERO));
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
            .filter(|it| **it > Int::ZERO && matches!(op, Op::Div | Op::Mod))?;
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

    /// The pointer at position `at` of `array`, and the label under which that array is read.
    fn pointer(&mut self, array: &Term, at: &Term) -> Option<(String, &'static str)> {
        let var = array.as_var()?;
        let (var, label) = self
            .names
            .earlier
            .get(var)
            .cloned()
            .unwrap_or((var.clone(), "Here"));
        let (view, offset) = self
            .best_view(&var, std::slice::from_ref(at))
            .filter(|it| it.0.suffix == "]")?;
        let base = view.dimensions[0].1.as_ref()?.strip_suffix('[')?;
        let is_array =
            !self.names.pointers.contains(base) && view.dimensions[0].0.as_int().is_some();
        Some(match offset[0] == Term::int(0) {
            true if is_array && self.dialect == Dialect::Acsl => (format!("&{base}[0]"), label),
            true => (base.into(), label),
            false => (format!("&{base}[{}]", self.text(&offset[0])?.0), label),
        })
    }

    fn aggregate(&mut self, keyword: &str, var: &Var, range: &Term, body: &Term) -> Option<Text> {
        self.binding(std::slice::from_ref(var), |printer, names| {
            Some((
                format!(
                    "({keyword} int {}; {}; {})",
                    names[0],
                    printer.text(range)?.0,
                    printer.text(body)?.0
                ),
                Level::Atom,
            ))
        })
    }

    fn call(&mut self, symbol: &Symbol, arguments: &[Term]) -> Option<Text> {
        if let Some(name) = self.names.symbols.get(symbol).cloned() {
            return self.applied(&name, arguments);
        }
        if let (true, [array, base, from, to]) = (*symbol == Theory::range_sum(), arguments) {
            return match self.dialect {
                Dialect::Acsl => {
                    let (pointer, label) = self.pointer(array, base)?;
                    let label = if label == "Here" {
                        String::new()
                    } else {
                        format!("{{{label}}}")
                    };
                    Some((
                        format!(
                            "{RANGE_SUM}{label}({pointer}, {}, {})",
                            self.text(from)?.0,
                            self.text(to)?.0
                        ),
                        Level::Atom,
                    ))
                }
                Dialect::Jml => {
                    let var = Var::new("k#sum", Sort::Int);
                    self.aggregate(
                        "\\sum",
                        &var,
                        &var.term().between(from, to),
                        &array.select(&base.add(&var.term())),
                    )
                }
                _ => None,
            };
        }
        if let Role::Tester(case) = symbol.role() {
            let pattern = format!(
                "{}{}",
                self.names.symbols.get(case)?,
                " _".repeat(case.parameters().len())
            );
            return Some((
                format!(
                    "match {} with {pattern} -> true | _ -> false end",
                    self.text(&arguments[0])?.0
                ),
                Level::Apply,
            ));
        }
        match self
            .names
            .functions
            .get(symbol)
            .filter(|_| self.dialect != Dialect::C)?
            .clone()
        {
            Written::Aggregate {
                keyword,
                var,
                captured,
                filter,
                body,
            } => {
                let values = captured
                    .into_iter()
                    .zip(arguments[2..].iter().cloned())
                    .collect();
                let range = var
                    .term()
                    .between(&arguments[0], &arguments[1])
                    .and(&filter.substitute(&values));
                self.aggregate(&keyword, &var, &range, &body.substitute(&values))
            }
            Written::Named {
                labels: count,
                pointers,
            } => {
                let (mut rest, mut texts, mut labels) = (arguments, Vec::new(), None);
                for is_pointer in pointers {
                    let (own, after) = rest.split_at(if is_pointer { count + 1 } else { 1 });
                    rest = after;
                    if !is_pointer {
                        texts.push(self.text(&own[0])?.0);
                        continue;
                    }
                    let read: (Vec<String>, Vec<&str>) = own[..count]
                        .iter()
                        .map(|it| self.pointer(it, &own[count]))
                        .collect::<Option<_>>()?;
                    (*labels.get_or_insert(read.1.clone()) == read.1).then_some(())?;
                    texts.extend(read.0.into_iter().next());
                }
                let labels = labels
                    .filter(|it| it[..] != ["Here"] || self.in_past)
                    .map(|it| format!("{{{}}}", it.join(",")))
                    .unwrap_or_default();
                if self.dialect == Dialect::Jml && !labels.is_empty() {
                    return None;
                }
                let list = if texts.is_empty() && self.dialect == Dialect::Acsl {
                    String::new()
                } else {
                    format!("({})", texts.join(", "))
                };
                Some((format!("{}{labels}{list}", symbol.base_name()), Level::Atom))
            }
        }
    }

    pub(super) fn text(&mut self, term: &Term) -> Option<Text> {
        if self.names.is_held(term) && !self.compares_pointers {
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
                    [test, then, otherwise].map(|it| self.at(it, Level::Or));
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
                    .map(|it| (it.0, Level::Binder))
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
