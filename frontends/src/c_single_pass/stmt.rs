//! Statements.

use super::{Lowering, Value};
use crate::frontend::{Result, error, unsupported};
use crate::machine::{Numeric, Overflow, signed};
use crate::spec::{Host, Item, ItemKind};
use crate::syntax::Parts;
use ilinva_ir::{Check, Label, Loop, Set, Stmt, Term};
use tree_sitter::Node;

/// A `switch` whose body is being lowered.
pub(super) struct Switch {
    ty: Numeric,
    /// `None` is the default.
    cases: Vec<(Option<Term>, Label)>,
}

impl<'a> Lowering<'a> {
    pub(super) fn scoped<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.frame.scopes.push(Default::default());
        let result = action(self);
        self.frame.scopes.pop();
        result
    }

    fn block_of(&mut self, node: Option<Node<'a>>) -> Result<Vec<Stmt>> {
        Ok(self
            .apart(|this| node.map_or(Ok(()), |it| this.statement(it)))?
            .0)
    }

    /// Lowers the assertions before `offset`, and gives the loop clauses there.
    fn annotations(&mut self, offset: usize, before_loop: bool) -> Result<Vec<Item>> {
        self.seen_annotations.insert(offset);
        let (clauses, others): (Vec<Item>, _) = self
            .index
            .annotations(offset)?
            .into_iter()
            .partition(|it| before_loop && it.belongs_to_loop());
        for item in others {
            match &item.kind {
                ItemKind::Clause("assert", formula) => {
                    let formula = self.formula(formula)?;
                    self.b.check(Check::Assertion, formula, item.span);
                }
                ItemKind::Clause("assume", formula) => {
                    let formula = self.formula(formula)?;
                    self.b
                        .trust(format!("the formula admitted on line {}", item.span.line));
                    self.b.assume(formula);
                }
                _ if item.belongs_to_loop() => {
                    return error(item.span, "this loop annotation is not before a loop");
                }
                _ => return unsupported(item.span, "this annotation on a statement"),
            }
        }
        Ok(clauses)
    }

    /// A block. With `valued`, it is GNU C's statement expression, whose value is that of its last statement.
    pub(super) fn compound(&mut self, node: Node<'a>, valued: bool) -> Result<Value<'a>> {
        self.scoped(|this| {
            let mut items = node.items();
            let last = items
                .pop_if(|it| valued && it.kind() == "expression_statement")
                .and_then(|it| it.items().pop());
            items.into_iter().try_for_each(|it| this.statement(it))?;
            let value = last.map_or(Ok(Value::Void), |it| this.expression(it))?;
            this.annotations(node.end_byte() - 1, false)?;
            Ok(value)
        })
    }

    fn user_label(&mut self, node: Node<'a>) -> Label {
        let fresh = self.b.label();
        self.frame
            .labels
            .entry(self.index.text(node.part("label")))
            .or_insert((fresh, self.index.span(node), false))
            .0
    }

    fn jump(&mut self, target: Option<Label>, node: Node<'a>) -> Result<()> {
        let Some(label) = target else {
            return error(
                self.index.span(node),
                format!("this {} has nothing to leave", node.construct()),
            );
        };
        self.b.emit(Stmt::Exit(label));
        Ok(())
    }

    pub(super) fn statement(&mut self, node: Node<'a>) -> Result<()> {
        let span = self.index.span(node);
        self.b.within_limits(span)?;
        let is_loop = matches!(
            node.kind(),
            "while_statement" | "for_statement" | "do_statement"
        );
        let clauses = self.annotations(node.start_byte(), is_loop)?;
        match node.kind() {
            _ if is_loop => self.scoped(|this| this.repetition(node, &clauses))?,
            "compound_statement" => drop(self.compound(node, false)?),
            "expression_statement" => node
                .items()
                .into_iter()
                .try_for_each(|it| self.effect(it))?,
            "declaration" | "type_definition" | "struct_specifier" | "enum_specifier"
            | "union_specifier" => self.declaration(node)?,
            "if_statement" => {
                let test = self.condition(node.part("condition"))?;
                let then = self.block_of(node.field("consequence"))?;
                let otherwise =
                    self.block_of(node.field("alternative").and_then(|it| it.items().pop()))?;
                self.b.branch(&test, then, otherwise);
            }
            "switch_statement" => self.switch(node)?,
            "case_statement" => self.case(node)?,
            "break_statement" => self.jump(self.frame.breaks.last().copied(), node)?,
            "continue_statement" => self.jump(self.frame.continues.last().copied(), node)?,
            "goto_statement" => {
                let label = self.user_label(node);
                self.b.emit(Stmt::Exit(label));
            }
            "labeled_statement" => {
                let (label, name) = (self.user_label(node), self.index.text(node.part("label")));
                if self
                    .frame
                    .labels
                    .insert(name, (label, span, true))
                    .is_some_and(|it| it.2)
                {
                    return error(span, format!("the label `{name}` is defined twice"));
                }
                // Only a label that something jumps to may split the code.
                if self.frame.jumped_to.contains(name) {
                    self.b.emit(Stmt::Block(label, Vec::new()));
                }
                node.items()
                    .into_iter()
                    .skip(1)
                    .try_for_each(|it| self.statement(it))?;
            }
            "return_statement" => {
                match (node.items().pop(), self.frame.result.clone()) {
                    (Some(value), Some(result)) => {
                        let value = self.expression(value)?;
                        let value = self.convert(value, &result.ty, span)?;
                        self.store(&result, &value, span)?;
                    }
                    (value, _) => value.map_or(Ok(()), |it| self.effect(it))?,
                }
                self.jump(self.frame.exit, node)?;
            }
            _ => return unsupported(span, node.construct()),
        }
        Ok(())
    }

    fn repetition(&mut self, node: Node<'a>, clauses: &[Item]) -> Result<()> {
        if let Some(start) = node.field("initializer") {
            if start.kind() == "declaration" {
                self.declaration(start)
            } else {
                self.effect(start)
            }?;
        }
        let (exit, next, body_first) = (
            self.b.label(),
            self.b.label(),
            node.kind() == "do_statement",
        );
        let once = body_first
            && clauses.is_empty()
            && self
                .index
                .text(node.part("condition"))
                .trim_matches(['(', ')', ' '])
                == "0";
        let site = if once {
            None
        } else {
            Some(self.open_site(node, clauses)?)
        };
        let repeated = std::mem::replace(&mut self.frame.repeated, true);
        self.frame.repeated = repeated || !once;
        let (test, condition) = self.apart(|this| {
            node.field("condition")
                .map_or(Ok(Term::bool(true)), |it| this.condition(it))
        })?;
        self.frame.breaks.push(exit);
        self.frame.continues.push(next);
        let mut body = crate::builder::labelled(next, self.block_of(node.field("body"))?);
        self.frame.breaks.pop();
        self.frame.continues.pop();
        body.extend(
            self.apart(|this| node.field("update").map_or(Ok(()), |it| this.effect(it)))?
                .0,
        );
        self.frame.repeated = repeated;
        let Some(site) = site else {
            self.b.block(exit, body);
            return Ok(());
        };
        let (head, body) = if body_first {
            ([body, test].concat(), Vec::new())
        } else {
            (test, body)
        };
        let (id, era) = (site.id, site.era);
        let invariants = self.close_site(site, clauses, &condition, [&head, &body])?;
        let (code, ()) = self.apart(|this| {
            this.b.repeat(
                Loop {
                    id,
                    condition,
                    invariants,
                    body,
                },
                head,
                exit,
            );
            Ok(())
        })?;
        self.b.append_from(era, code);
        Ok(())
    }

    fn switch(&mut self, node: Node<'a>) -> Result<()> {
        let ((value, range), exit) = (self.integer(node.part("condition"))?, self.b.label());
        self.frame.switches.push(Switch {
            ty: Numeric::Int(range),
            cases: Vec::new(),
        });
        self.frame.breaks.push(exit);
        let body = self.block_of(node.field("body"))?;
        self.frame.breaks.pop();
        let cases = self
            .frame
            .switches
            .pop()
            .map(|it| it.cases)
            .unwrap_or_default();
        let jump = |(case, label): &(Option<Term>, Label)| {
            Some(Stmt::If(
                value.equals(case.as_ref()?),
                vec![Stmt::Exit(*label)],
                Vec::new(),
            ))
        };
        let default = Stmt::Exit(
            cases
                .iter()
                .find(|it| it.0.is_none())
                .map_or(exit, |it| it.1),
        );
        let code = cases
            .iter()
            .filter_map(jump)
            .chain([default])
            .chain(body)
            .collect();
        let targets: Set<Label> = cases.iter().map(|it| it.1).collect();
        if self.frame.jumped_to.is_empty() {
            let code = self.structured(code, &targets);
            self.b.block(exit, code);
        } else {
            // A `goto` may lead into any case, so they are all settled together at the end of the function.
            self.frame.case_labels.extend(targets);
            self.b.block(exit, code);
        }
        Ok(())
    }

    fn case(&mut self, node: Node<'a>) -> Result<()> {
        let Some(ty) = self.frame.switches.last().map(|it| it.ty) else {
            return error(self.index.span(node), "this case is not in a `switch`");
        };
        let value = node
            .field("value")
            .map(|it| self.constant(it))
            .transpose()?;
        let value = value.map(|it| {
            self.b.convert(
                &Term::int(it),
                Numeric::Int(signed(127)),
                ty,
                Overflow::Undefined,
            )
        });
        let label = self.b.label();
        self.frame
            .switches
            .last_mut()
            .into_iter()
            .for_each(|it| it.cases.push((value.clone(), label)));
        self.b.emit(Stmt::Block(label, Vec::new()));
        node.items()
            .into_iter()
            .skip(value.iter().len())
            .try_for_each(|it| self.statement(it))
    }
}
