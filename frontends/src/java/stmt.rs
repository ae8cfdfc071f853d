//! Statements.

use super::classes::Type;
use super::heap::Slot;
use super::throws::Handler;
use super::{Lowering, Value};
use crate::builder::labelled;
use crate::frontend::{Result, error, unsupported};
use crate::machine::{INT, Numeric};
use crate::spec::{Host, Item, ItemKind};
use crate::syntax::Parts;
use ilinva_ir::{Check, Claim, Label, Loop, Stmt, Term};
use tree_sitter::Node;

const LOOPS: [&str; 4] = [
    "while_statement",
    "for_statement",
    "do_statement",
    "enhanced_for_statement",
];

impl<'a> Lowering<'a> {
    pub(super) fn scoped<T>(&mut self, action: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.frame.scopes.push(Default::default());
        let result = action(self);
        self.frame.scopes.pop();
        result
    }

    pub(super) fn declare(&mut self, name: &str, ty: Type) -> Slot {
        let slot = self.local(name, ty);
        self.b.timeless.insert(slot.var.clone());
        self.frame
            .scopes
            .last_mut()
            .into_iter()
            .for_each(|scope| _ = scope.insert(name.into(), slot.clone()));
        slot
    }

    /// The code of `action`, which `kind` of jump can leave under any of `names`.
    pub(super) fn leavable(
        &mut self,
        kind: &'static str,
        names: Vec<&'a str>,
        action: impl FnOnce(&mut Self, Label) -> Result<()>,
    ) -> Result<Vec<Stmt>> {
        let label = self.b.label();
        self.handlers.push(Handler::Target(kind, names, label));
        let code = self.apart(|this| action(this, label));
        self.handlers.pop();
        Ok(labelled(label, code?.0))
    }

    /// Lowers the assertions before `offset`, and gives the loop clauses there.
    fn annotations(&mut self, offset: usize, before_loop: bool) -> Result<Vec<Item>> {
        self.seen_annotations.insert(offset);
        let (clauses, others): (Vec<Item>, _) = self
            .classes
            .annotations(offset)?
            .into_iter()
            .partition(|it| before_loop && it.belongs_to_loop());
        for Item { span, kind } in others {
            let (name, value) = match &kind {
                ItemKind::Clause(keyword @ ("assert" | "assume"), formula) => {
                    let formula = self.formula(formula)?;
                    if *keyword == "assert" {
                        self.b.check(Check::Assertion, formula, span);
                    } else {
                        self.b
                            .trust(format!("the formula assumed on line {}", span.line));
                        self.b.assume(formula);
                    }
                    continue;
                }
                ItemKind::Ghost(ty, name, value) => {
                    self.declare(
                        name,
                        if ty.words == "\\bigint" {
                            Type::Number(Numeric::Int(crate::machine::signed(127)))
                        } else {
                            Type::named(&ty.words)
                        },
                    );
                    (name, value.as_ref())
                }
                ItemKind::Set(name, value) => (name, Some(value)),
                ItemKind::Modifier(_) => continue,
                _ => return unsupported(span, "this annotation on this statement"),
            };
            let Some(slot) = self
                .variable(name, span)?
                .filter(|it| !it.ty.is_reference())
            else {
                return error(span, format!("`{name}` is not a ghost variable"));
            };
            let value = match (value, &slot.ty) {
                (None, _) => continue,
                (Some(value), Type::Number(Numeric::Int(range))) => {
                    let term = self.integer_term(value)?;
                    Value::Number(
                        slot.var
                            .range()
                            .map_or(term.clone(), |_| crate::machine::wrapped(&term, *range)),
                        INT,
                    )
                }
                (Some(value), Type::Boolean) => Value::Boolean(self.formula(value)?),
                _ => return unsupported(span, "ghost floats"),
            };
            self.store(&slot, &value, span);
        }
        Ok(clauses)
    }

    fn block_of(&mut self, node: Option<Node<'a>>) -> Result<Vec<Stmt>> {
        Ok(self
            .apart(|this| node.map_or(Ok(()), |it| this.statement(it)))?
            .0)
    }

    fn effect(&mut self, node: Node<'a>) -> Result<()> {
        match node.kind() {
            "assignment_expression" | "update_expression" => self.assignment(node, false).map(drop),
            "switch_expression" => self.switch(node, false).map(drop),
            "local_variable_declaration" => self.declaration(node),
            _ => self.expression(node).map(drop),
        }
    }

    fn declaration(&mut self, node: Node<'a>) -> Result<()> {
        for declarator in node.fields("declarator") {
            let (name, ty) = (
                self.classes.source(declarator.part("name")),
                self.classes.type_of(node.part("type"), Some(declarator)),
            );
            let Some(value) = declarator.field("value") else {
                self.declare(name, ty);
                continue;
            };
            self.name_hint = Some(name.into());
            let value = if ty == Type::named("var") {
                self.expression(value)
            } else {
                self.typed(value, &ty)
            }?;
            if matches!(value, Value::Unknown | Value::Void) {
                return unsupported(
                    self.classes.span(node),
                    "`var` for the result of a library call",
                );
            }
            self.name_hint = None;
            let slot = self.declare(name, value.ty());
            self.store(&slot, &value, self.classes.span(declarator));
        }
        Ok(())
    }

    pub(super) fn statement(&mut self, mut node: Node<'a>) -> Result<()> {
        let (span, start, mut labels) = (self.classes.span(node), node.start_byte(), Vec::new());
        self.b.within_limits(span)?;
        let mut offsets = vec![start];
        while let (true, Some(inner)) = (
            node.kind() == "labeled_statement",
            node.child(node.child_count().saturating_sub(1) as _),
        ) {
            labels.push(self.classes.source(node.items()[0]));
            offsets.push(inner.start_byte());
            node = inner;
        }
        let is_loop = LOOPS.contains(&node.kind());
        let clauses = offsets
            .into_iter()
            .map(|it| self.annotations(it, is_loop))
            .collect::<Result<Vec<_>>>()?
            .concat();
        if !is_loop && labels.is_empty() {
            return self.plain_statement(node);
        }
        let names: Vec<&'a str> = labels.into_iter().chain(is_loop.then_some("")).collect();
        let code = self.leavable("break", names.clone(), |this, _| {
            if is_loop {
                this.scoped(|this| this.repetition(node, &clauses, names))
            } else {
                this.plain_statement(node)
            }
        })?;
        self.b.append(code);
        Ok(())
    }

    pub(super) fn plain_statement(&mut self, node: Node<'a>) -> Result<()> {
        let (span, first) = (self.classes.span(node), node.items().into_iter().next());
        match node.kind() {
            ";" | "explicit_constructor_invocation" => {}
            "block" | "constructor_body" => self.scoped(|this| {
                let children: Vec<Node<'a>> = node
                    .children(&mut node.walk())
                    .filter(|it| !["{", "}"].contains(&it.kind()))
                    .collect();
                children.into_iter().try_for_each(|it| this.statement(it))?;
                this.annotations(node.end_byte() - 1, false).map(drop)
            })?,
            "expression_statement" => first.map_or(Ok(()), |it| self.effect(it))?,
            "local_variable_declaration" | "switch_expression" => self.effect(node)?,
            "if_statement" => {
                let test = self.scalar(node.part("condition"), Type::Boolean)?;
                let (then, otherwise) = (
                    self.block_of(node.field("consequence"))?,
                    self.block_of(node.field("alternative"))?,
                );
                self.b.branch(&test, then, otherwise);
            }
            "assert_statement" => {
                let formula = self.scalar(node.items()[0], Type::Boolean)?;
                self.b.check(Check::Assertion, formula, span);
            }
            "break_statement" | "continue_statement" => {
                self.jump(
                    if node.kind().starts_with('b') {
                        "break"
                    } else {
                        "continue"
                    },
                    first.map_or("", |it| self.classes.source(it)),
                    span,
                )?;
            }
            "return_statement" => {
                if let Some((value, result)) = first.zip(self.frame.result.clone()) {
                    let value = self.typed(value, &result.ty)?;
                    self.store(&result, &value, span);
                }
                self.jump("return", "", span)?;
            }
            "yield_statement" => self.yield_value(node.items()[0])?,
            "throw_statement" => self.throw_statement(node.items()[0])?,
            "try_statement" => self.try_statement(node)?,
            _ => return unsupported(span, node.construct()),
        }
        Ok(())
    }

    fn throw_statement(&mut self, thrown: Node<'a>) -> Result<()> {
        let (span, exact) = (
            self.classes.span(thrown),
            thrown.kind() == "object_creation_expression",
        );
        let class = self.reference(thrown)?.ty.to_string();
        self.throw(
            &class,
            exact,
            (class == "AssertionError").then_some(Check::Assertion),
            span,
        )
    }

    fn repetition(&mut self, node: Node<'a>, clauses: &[Item], names: Vec<&'a str>) -> Result<()> {
        let span = self.classes.span(node);
        node.fields("init")
            .into_iter()
            .try_for_each(|it| self.effect(it))?;
        let mut walk = None;
        if node.kind() == "enhanced_for_statement" {
            let mut array = self.reference(node.part("value"))?;
            if !matches!(array.ty, Type::Array(_)) {
                return unsupported(span, format!("a `for` over a `{}`", array.ty));
            }
            self.dereference(&array, span)?;
            array.id = self.b.freeze(&array.id);
            // OpenJML prefers `\count`, but KeY knows only this name.
            let count = self.declare("\\index", Type::Number(INT));
            self.b.assign(&count.var, Term::int(0));
            walk = Some((array, count.var));
        }
        let (site, mut invariants) = (self.open_site(node), Vec::new());
        for item in clauses {
            match &item.kind {
                ItemKind::Clause(_, formula) => invariants.push(Claim {
                    formula: self.formula(formula)?,
                    check: Check::Invariant,
                    span: item.span,
                }),
                ItemKind::Variant => self.b.trust("`decreases` clauses are not checked"),
                _ => return unsupported(item.span, "`loop_assigns` in JML"),
            }
        }
        let repeated = std::mem::replace(&mut self.frame.repeated, true);
        let (test, condition) = self.apart(|this| match (&walk, node.field("condition")) {
            (Some((array, count)), _) => Ok(count.term().lt(&this.length(array))),
            (_, condition) => {
                condition.map_or(Ok(Term::bool(true)), |it| this.scalar(it, Type::Boolean))
            }
        })?;
        let mut body = self.leavable("continue", names, |this, _| {
            this.scoped(|this| {
                if let Some((array, count)) = &walk {
                    let (cell, ty) = (
                        this.cell(array, &count.term()),
                        this.classes.type_of(node.part("type"), Some(node)),
                    );
                    let (value, ty) = (
                        this.load(&cell),
                        if ty == Type::named("var") {
                            cell.ty
                        } else {
                            ty
                        },
                    );
                    let (value, slot) = (
                        this.convert(value, &ty, span)?,
                        this.declare(this.classes.source(node.part("name")), ty),
                    );
                    this.store(&slot, &value, span);
                }
                this.statement(node.part("body"))
            })
        })?;
        body.extend(
            self.apart(|this| {
                node.fields("update")
                    .into_iter()
                    .try_for_each(|it| this.effect(it))
            })?
            .0,
        );
        body.extend(walk.map(|(_, count)| Stmt::Assign(count.clone(), count.term().plus(1))));
        self.frame.repeated = repeated;
        let (head, body) = if node.kind() == "do_statement" {
            ([body, test].concat(), Vec::new())
        } else {
            (test, body)
        };
        let done = self.b.label();
        self.b.repeat(
            Loop {
                id: site,
                condition,
                invariants,
                body,
            },
            head,
            done,
        );
        Ok(())
    }

    fn yield_value(&mut self, node: Node<'a>) -> Result<()> {
        let (span, value) = (self.classes.span(node), self.expression(node)?);
        // The arms of a switch expression agree on a type only once they are all known; the first one's is taken.
        let ty = match self.frame.yields.last() {
            Some(Some(slot)) => slot.ty.clone(),
            Some(None) => {
                if let Value::Number(_, numeric) = value {
                    Type::Number(numeric.promoted())
                } else {
                    value.ty()
                }
            }
            None => return error(span, "this `yield` is not in a switch expression"),
        };
        if matches!((&value, &ty), (Value::Number(_, own), Type::Number(first)) if own.common(*first) != *first)
        {
            return unsupported(
                span,
                "a switch expression whose later arm has a wider type than its first",
            );
        }
        let (value, slot) = (
            self.convert(value, &ty, span)?,
            self.frame
                .yields
                .pop()
                .flatten()
                .unwrap_or_else(|| self.local("yield#", ty)),
        );
        self.store(&slot, &value, span);
        self.frame.yields.push(Some(slot));
        self.jump("yield", "", span)
    }

    pub(super) fn switch(&mut self, node: Node<'a>, valued: bool) -> Result<Value> {
        let Value::Number(subject, Numeric::Int(_)) = self.expression(node.part("condition"))?
        else {
            return unsupported(
                self.classes.span(node),
                "a `switch` on a string or an enumeration",
            );
        };
        self.frame.yields.extend(valued.then_some(None));
        let code = self.leavable(
            if valued { "yield" } else { "break" },
            vec![""],
            |this, exit| {
                this.scoped(|this| {
                    let (groups, mut default, mut code) =
                        (node.part("body").items(), exit, Vec::new());
                    let labels: Vec<Label> = groups.iter().map(|_| this.b.label()).collect();
                    for (group, &label) in groups.iter().zip(&labels) {
                        for case in group
                            .items()
                            .into_iter()
                            .filter(|it| it.kind() == "switch_label")
                        {
                            default = if this.classes.source(case).contains("default") {
                                label
                            } else {
                                default
                            };
                            let values = case.items().into_iter().map(|it| {
                                this.scalar(it, Type::Number(INT))
                                    .map(|it| subject.equals(&it))
                            });
                            code.push(Stmt::If(
                                Term::any(values.collect::<Result<Vec<_>>>()?),
                                vec![Stmt::Exit(label)],
                                Vec::new(),
                            ));
                        }
                    }
                    code.push(Stmt::Exit(default));
                    for (group, label) in groups.into_iter().zip(labels) {
                        code = labelled(label, code);
                        for stmt in group
                            .items()
                            .into_iter()
                            .filter(|it| it.kind() != "switch_label")
                        {
                            let is_value = valued
                                && group.kind() == "switch_rule"
                                && stmt.kind() == "expression_statement";
                            code.extend(
                                this.apart(|this| {
                                    if is_value {
                                        this.yield_value(stmt.items()[0])
                                    } else {
                                        this.statement(stmt)
                                    }
                                })?
                                .0,
                            );
                        }
                        code.extend((group.kind() == "switch_rule").then_some(Stmt::Exit(exit)));
                    }
                    this.b.append(code);
                    Ok(())
                })
            },
        )?;
        self.b.append(code);
        let result = if valued {
            self.frame.yields.pop().flatten()
        } else {
            None
        };
        Ok(result.map_or(Value::Void, |slot| self.load(&slot)))
    }

    /// Runs a field's initialiser, or an initialiser block.
    pub(super) fn run_initialiser(&mut self, node: Node<'a>) -> Result<()> {
        if node.kind() != "variable_declarator" {
            return self.statement(node);
        }
        let (name, span, classes) = (
            self.classes.source(node.part("name")),
            self.classes.span(node),
            self.classes,
        );
        let (this, field) = (
            self.frame.this.clone(),
            &classes.classes[self.frame.class].fields[name],
        );
        let slot = self.field_slot(this.as_ref(), field, span)?;
        // Until it is set, a reference field is null; that shows only if it can be read before.
        let class = &classes.classes[self.frame.class];
        let read_early = class.first_call.is_some_and(|it| it < node.end_byte());
        if slot.ty.is_reference()
            && (node.field("value").is_none() || read_early || !class.parents.is_empty())
        {
            self.may_be_null(slot.target);
        }
        let Some(value) = node.field("value") else {
            return Ok(());
        };
        self.name_hint = Some(name.into());
        let value = self.typed(value, &slot.ty)?;
        self.store(&slot, &value, span);
        Ok(())
    }
}
