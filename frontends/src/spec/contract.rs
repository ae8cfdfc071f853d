//! Function contracts, with ACSL's behaviors and JML's specification cases in one form.

use super::{Expr, Form, Host, Item, ItemKind};
use crate::frontend::{Result, error, unsupported};
use ilinva_ir::{Span, Term};

/// What a function promises when `guard` holds on entry.
#[derive(Clone, Debug, Default)]
pub(crate) struct Case {
    name: String,
    pub(crate) guard: Vec<Expr>,
    pub(crate) requires: Vec<Expr>,
    pub(crate) ensures: Vec<Expr>,
    pub(crate) assigns: Option<Vec<Expr>>,
    /// The only exceptions that may end it, if it says.
    pub(crate) signals: Option<Vec<String>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Contract {
    pub(crate) cases: Vec<Case>,
    /// Claims about the guards, which the preconditions must imply.
    pub(crate) coverage: Vec<Expr>,
    pub(crate) mentions_termination: bool,
}

fn joined(operator: &str, members: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
    let neutral = Form::Name(
        if operator == "&&" {
            "\\true"
        } else {
            "\\false"
        }
        .into(),
    );
    members.into_iter().fold(
        Expr {
            span,
            form: neutral.into(),
        },
        |left, right| left.with(Form::Binary(operator.into(), left.clone(), right)),
    )
}

/// `formula` where each of `olds` has its value, which is read in the past if the formula is read `after` the call.
fn with_olds(formula: &Expr, olds: &[(&String, &Expr)], after: bool) -> Expr {
    olds.iter()
        .rev()
        .fold(formula.clone(), |body, (name, value)| {
            let arguments = vec![(*value).clone()];
            let earlier = value.with(Form::Call {
                owner: None,
                name: "\\old".into(),
                arguments,
            });
            formula.with(Form::Let(
                name.to_string(),
                if after { earlier } else { (*value).clone() },
                body,
            ))
        })
}

impl Contract {
    /// The contract that `items` spell, if they hold any part of one.
    pub(crate) fn of(items: &[Item]) -> Result<Option<Contract>> {
        let mut contract = Contract {
            cases: vec![Case::default()],
            ..Contract::default()
        };
        let (mut alternatives, mut stated, mut pure) = (false, false, None);
        // The names that `old` has given, and what the cases inside each open `{|` have in common.
        let mut olds: Vec<(&String, &Expr)> = Vec::new();
        let mut common: Vec<(Case, usize)> = Vec::new();
        for Item { span, kind } in items {
            let last = contract.cases.len() - 1;
            let case = &mut contract.cases[last];
            stated |= !matches!(kind, ItemKind::Modifier(_));
            match kind {
                ItemKind::Clause("requires", formula) => {
                    case.requires.push(with_olds(formula, &olds, false))
                }
                ItemKind::Clause("ensures", formula) => {
                    case.ensures.push(with_olds(formula, &olds, true))
                }
                ItemKind::Old(name, value) => olds.push((name, value)),
                ItemKind::Modifier(word) if word == "{|" => common.push((case.clone(), olds.len())),
                ItemKind::Modifier(word) if word == "|}" => drop(common.pop()),
                ItemKind::Clause("assumes", formula) => case.guard.push(formula.clone()),
                ItemKind::Clause("terminates", _) | ItemKind::Variant => {
                    contract.mentions_termination = true
                }
                ItemKind::Frame("assigns", targets) => case
                    .assigns
                    .get_or_insert_default()
                    .extend(targets.iter().cloned()),
                ItemKind::Frame("allocates", targets)
                    if targets.iter().all(|it| it.name() == Some("\\nothing")) => {}
                ItemKind::Behavior(name) if name.is_empty() => {}
                ItemKind::Behavior(name) => contract.cases.push(Case {
                    name: name.clone(),
                    ..Case::default()
                }),
                ItemKind::Coverage(complete, names) => contract.cover(*complete, names, *span)?,
                ItemKind::Modifier(word) if word == "also" && stated => {
                    alternatives = true;
                    let (shared, named) = common.last().cloned().unwrap_or_default();
                    olds.truncate(named);
                    contract.cases.push(shared);
                }
                ItemKind::Modifier(word) if word == "exceptional_behavior" => {
                    case.ensures.push(joined("||", [], *span))
                }
                ItemKind::Modifier(word) if word.starts_with("normal_") => {
                    case.signals = Some(Vec::new())
                }
                ItemKind::Modifier(word) if word.ends_with("pure") => pure = Some(Vec::new()),
                ItemKind::Modifier(_) => {}
                ItemKind::SignalsOnly(classes) => case.signals = Some(classes.clone()),
                _ => return unsupported(*span, "this clause in a function's contract"),
            }
        }
        for case in &mut contract.cases {
            case.assigns = pure.clone().or(case.assigns.take());
        }
        if alternatives {
            contract
                .cases
                .iter_mut()
                .for_each(|case| case.guard = std::mem::take(&mut case.requires));
            let some = joined(
                "||",
                contract
                    .cases
                    .iter()
                    .map(|it| joined("&&", it.guard.clone(), items[0].span)),
                items[0].span,
            );
            // One of the cases applies, so the function writes at most what they allow together.
            let assigns = contract
                .cases
                .iter()
                .map(|it| it.assigns.clone())
                .collect::<Option<Vec<_>>>()
                .map(|it| it.concat());
            let signals = contract
                .cases
                .iter()
                .map(|it| it.signals.clone())
                .collect::<Option<Vec<_>>>()
                .map(|it| it.concat());
            contract.cases.insert(
                0,
                Case {
                    requires: vec![some],
                    assigns,
                    signals,
                    ..Case::default()
                },
            );
        }
        Ok(stated.then_some(contract))
    }

    fn cover(&mut self, complete: bool, names: &[String], span: Span) -> Result<()> {
        if let Some(name) = names
            .iter()
            .find(|name| self.cases.iter().all(|it| it.name != **name))
        {
            return error(span, format!("there is no behavior `{name}`"));
        }
        let chosen = self.cases[1..]
            .iter()
            .filter(|it| names.is_empty() || names.contains(&it.name));
        let guards: Vec<Expr> = chosen
            .map(|it| joined("&&", it.guard.clone(), span))
            .collect();
        if complete {
            self.coverage.push(joined("||", guards, span));
            return Ok(());
        }
        for (index, guard) in guards.iter().enumerate() {
            let both = guards[..index]
                .iter()
                .map(|other| joined("&&", [guard.clone(), other.clone()], span));
            self.coverage
                .extend(both.map(|both| both.with(Form::Unary("!".into(), both.clone()))));
        }
        Ok(())
    }

    /// The preconditions, read in the current era.
    pub(crate) fn preconditions(&self, host: &mut impl Host) -> Result<Vec<(Term, Span)>> {
        let mut formulas = Vec::new();
        for case in &self.cases {
            for clause in &case.requires {
                formulas.push((
                    host.conjunction(&case.guard)?
                        .implies(&host.formula(clause)?),
                    clause.span,
                ));
            }
        }
        Ok(formulas)
    }

    /// The postconditions, for a call that began in `era`.
    pub(crate) fn postconditions(
        &self,
        host: &mut impl Host,
        era: usize,
    ) -> Result<Vec<(Term, Span)>> {
        let mut formulas = Vec::new();
        for case in &self.cases {
            for clause in &case.ensures {
                let guard = host.in_era(Some(era), |host| host.conjunction(&case.guard))?;
                formulas.push((guard.implies(&host.formula(clause)?), clause.span));
            }
        }
        Ok(formulas)
    }
}
