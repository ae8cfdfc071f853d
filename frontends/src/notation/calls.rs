//! Calls of logic functions, and sums.

use super::{Dialect, Level, Printer, RANGE_SUM, Text, Written};
use ilinva_ir::{Role, Sort, Symbol, Term, Theory, Var};

fn application(name: &str, arguments: &[String]) -> Text {
    match arguments {
        [] => (name.into(), Level::Atom),
        [function, key] if name == "@" => (format!("{function} {key}"), Level::Apply),
        [left, right]
            if !name.starts_with(|letter: char| letter.is_alphabetic() || letter == '_') =>
        {
            (format!("({left} {name} {right})"), Level::Atom)
        }
        _ => (format!("{name} {}", arguments.join(" ")), Level::Apply),
    }
}

impl Printer<'_> {
    pub(super) fn applied(&mut self, name: &str, arguments: &[Term]) -> Option<Text> {
        let texts: Vec<String> = arguments
            .iter()
            .map(|argument| self.at(argument, Level::Atom))
            .collect::<Option<_>>()?;
        Some(application(name, &texts))
    }

    /// The argument that has these parts.
    fn group(&mut self, ty: String, parts: &[Term]) -> Option<String> {
        let present = |part: &Term| match part.as_var() {
            Some(var) => self.names.original(var).term(),
            None => part.clone(),
        };
        let now: Vec<Term> = parts.iter().map(present).collect();
        let Some(name) = self
            .names
            .records
            .get(&(ty, now.clone()))
            .filter(|_| !self.in_past)
        else {
            return match parts {
                [only] => self.at(only, Level::Atom),
                _ => None,
            };
        };
        if now == parts {
            return Some(name.clone());
        }

        let is_earlier = |part: &Term| {
            part.vars()
                .iter()
                .all(|var| self.names.earlier.contains_key(var) || self.names.stable.contains(var))
        };
        parts
            .iter()
            .all(is_earlier)
            .then(|| format!("(old {name})"))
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

    /// ACSL's way to fold `body`. The first two of `arguments` are the ends of the range.
    fn extended(
        &mut self,
        keyword: &str,
        var: &Var,
        arguments: &[Term],
        body: &Term,
    ) -> Option<Text> {
        let first = self.text(&arguments[0])?.0;
        let last = self.text(&arguments[1].plus(-1))?.0;
        let (keyword, body) = match keyword {
            "\\num_of" => ("\\numof", crate::machine::truth(body)),
            _ => (keyword, body.clone()),
        };
        self.binding(std::slice::from_ref(var), |printer, names| {
            let function = format!("\\lambda integer {}; {}", names[0], printer.text(&body)?.0);
            Some((
                format!("{keyword}({first}, {last}, {function})"),
                Level::Atom,
            ))
        })
    }

    pub(super) fn call(&mut self, symbol: &Symbol, arguments: &[Term]) -> Option<Text> {
        if let Some(name) = self.names.symbols.get(symbol).cloned() {
            return self.applied(&name, arguments);
        }
        if let (true, [array, base, from, to]) = (*symbol == Theory::range_sum(), arguments) {
            return match self.dialect {
                Dialect::Acsl => {
                    let (pointer, label) = self.pointer(array, base)?;
                    let label = if &*label == "Here" {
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
            Written::Grouped { name, parameters } => {
                let mut rest = arguments;
                let mut texts = Vec::new();
                for (ty, width) in parameters {
                    texts.push(self.group(ty, rest.split_off(..width)?)?);
                }
                Some(application(&name, &texts))
            }
            Written::Lambda {
                var,
                captured,
                body,
            } => {
                let values = captured
                    .into_iter()
                    .zip(arguments.iter().cloned())
                    .collect();
                self.binding(&[var], |printer, names| {
                    let (body, _) = printer.text(&body.substitute(&values))?;
                    Some((format!("(fun {} -> {body})", names[0]), Level::Atom))
                })
            }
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
                if self.dialect == Dialect::Acsl {
                    let step = filter.ite(
                        &crate::machine::number(&body),
                        &Term::int(u8::from(keyword == "\\product")),
                    );
                    return self.extended(&keyword, &var, arguments, &step.substitute(&values));
                }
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
                    let read: (Vec<String>, Vec<std::sync::Arc<str>>) = own[..count]
                        .iter()
                        .map(|array| self.pointer(array, &own[count]))
                        .collect::<Option<_>>()?;
                    (*labels.get_or_insert(read.1.clone()) == read.1).then_some(())?;
                    texts.extend(read.0.into_iter().next());
                }
                let labels = labels
                    .filter(|labels| labels[..] != ["Here".into()] || self.in_past)
                    .map(|labels| format!("{{{}}}", labels.join(",")))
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
}
