//! Calls of the file's own methods and constructors.

use super::classes::{Method, Type};
use super::heap::Slot;
use super::{Frame, Lowering, Reference, Value};
use crate::frontend::{Result, error, unsupported};
use crate::machine::Numeric;
use crate::regions::Storage;
use crate::syntax::Parts;
use ilinva_ir::{Span, Stmt};
use tree_sitter::Node;

impl<'a> Lowering<'a> {
    pub(super) fn arguments(
        &mut self,
        call: Node<'a>,
        receiver: &mut Option<Reference>,
    ) -> Result<Vec<Value>> {
        let (mut values, name): (Vec<Value>, _) = (Vec::new(), self.name_hint.take());
        for argument in call.part("arguments").items() {
            let earlier = values
                .iter_mut()
                .flat_map(Value::term_mut)
                .chain(receiver.iter_mut().map(|it| &mut it.id));
            let value = self.after(earlier, |this| this.expression(argument))?;
            values.push(value);
        }
        self.name_hint = name;
        Ok(values)
    }

    /// Whether a `from` can be passed as a `to`.
    fn widens(&self, from: &Type, to: &Type) -> bool {
        match (from, to) {
            (Type::Number(Numeric::Int(a)), Type::Number(Numeric::Int(b))) => {
                b.low() <= a.low() && a.high() <= b.high()
            }
            (Type::Number(a), Type::Number(b @ Numeric::Float(_))) => a.common(*b) == *b,
            (Type::Class(a), Type::Class(b)) => {
                &**b == "Object" || self.classes.ancestry(a).contains(&**b)
            }
            _ => from == to || *from == Type::Unknown,
        }
    }

    /// The most specific method `name` that `class` has or inherits for these arguments.
    fn resolve(
        &self,
        class: &str,
        name: &str,
        arguments: &[Value],
        span: Span,
    ) -> Result<Option<&'a Method<'a>>> {
        let (classes, types): (_, Vec<Type>) =
            (self.classes, arguments.iter().map(Value::ty).collect());
        let ancestry =
            classes
                .ancestry(class)
                .into_iter()
                .take(if name == "new" { 1 } else { usize::MAX });
        let named: Vec<&'a Method<'a>> = ancestry
            .flat_map(|owner| {
                classes
                    .methods
                    .iter()
                    .filter(move |it| it.class == owner && it.name == name)
            })
            .collect();
        let takes = |method: &Method, types: &mut dyn ExactSizeIterator<Item = &Type>| {
            types.len() == method.parameters.len()
                && types
                    .zip(&method.parameters)
                    .all(|(from, to)| self.widens(from, &to.1))
        };
        let fitting: Vec<&'a Method<'a>> = named
            .iter()
            .copied()
            .filter(|it| takes(it, &mut types.iter()))
            .collect();
        let undecided = arguments.iter().any(|it| matches!(it, Value::Unknown))
            && fitting
                .iter()
                .any(|it| it.parameters != fitting[0].parameters);
        match fitting
            .iter()
            .find(|it| {
                fitting
                    .iter()
                    .all(|other| takes(other, &mut it.parameters.iter().map(|it| &it.1)))
            })
            .filter(|_| !undecided)
        {
            None if !named.is_empty() => unsupported(
                span,
                format!(
                    "this call: no single `{}` takes these arguments without boxing or varargs",
                    if name == "new" { class } else { name }
                ),
            ),
            best => Ok(best.copied()),
        }
    }

    /// The method that a virtual call of `method` on `receiver` runs, if only one can be meant.
    fn dispatch(&mut self, method: &'a Method<'a>, receiver: &Reference) -> Option<&'a Method<'a>> {
        let (classes, region) = (self.classes, self.regions.get(receiver.region));
        let same = |it: &&Method| {
            it.name == method.name
                && it
                    .parameters
                    .iter()
                    .map(|it| &it.1)
                    .eq(method.parameters.iter().map(|it| &it.1))
        };
        let inherited = |class: &str| {
            classes.ancestry(class).into_iter().find_map(|owner| {
                classes
                    .methods
                    .iter()
                    .filter(same)
                    .find(|it| it.class == owner && it.node.field("body").is_some())
            })
        };
        if method
            .node
            .items()
            .first()
            .is_some_and(|it| it.has_token("private"))
        {
            return Some(method);
        }
        let mut possible: Vec<String> = region
            .objects
            .keys()
            .filter_map(|it| self.exact_classes.get(it))
            .map(Type::to_string)
            .collect();
        if region.has(Storage::Foreign) || possible.is_empty() {
            possible.extend(classes.classes.keys().map(|it| it.to_string()));
            if !classes.methods.iter().any(|it| it.name == "main") || region.has(Storage::Foreign) {
                self.b
                    .trust("no class outside this file overrides one of its methods");
            }
        }
        let declared = receiver.ty.to_string();
        let targets: Vec<&'a Method<'a>> = possible
            .iter()
            .filter(|it| classes.ancestry(it).contains(declared.as_str()))
            .filter_map(|it| inherited(it))
            .collect();
        targets
            .first()
            .copied()
            .filter(|first| targets.iter().all(|it| std::ptr::eq(*it, *first)))
    }

    pub(super) fn invocation(&mut self, node: Node<'a>) -> Result<Value> {
        let (name, span, object) = (
            self.classes.source(node.part("name")),
            self.classes.span(node),
            node.field("object"),
        );
        let owner = object.map_or("", |it| self.classes.source(it));
        if ["System.out", "System.err"].contains(&owner.trim_start_matches("java.lang.")) {
            node.part("arguments")
                .items()
                .into_iter()
                .try_for_each(|it| self.printed(it))?;
            return Ok(Value::Void);
        }
        let hint = self.name_hint.take();
        let (mut receiver, classes) = match object {
            None => (
                self.frame.this.clone(),
                self.classes
                    .enclosing(self.frame.class)
                    .into_iter()
                    .map(String::from)
                    .collect(),
            ),
            Some(object) if self.is_class_name(object)? => (
                None,
                vec![owner.rsplit('.').next().unwrap_or_default().to_string()],
            ),
            Some(object) => match self.expression(object)? {
                Value::Reference(it) => (Some(it.clone()), vec![it.ty.to_string()]),
                Value::Unknown => (None, vec![String::new()]),
                other => return error(span, format!("a `{}` has no methods", other.ty())),
            },
        };
        let arguments = self.arguments(node, &mut receiver)?;
        self.name_hint = hint;
        if let Some(value) =
            self.library_call(&classes[0], name, receiver.as_ref(), &arguments, span)?
        {
            return Ok(value);
        }
        let found = classes.iter().enumerate().find_map(|(at, class)| {
            Some((at, self.resolve(class, name, &arguments, span).transpose()?))
        });
        let Some((depth, method)) = found else {
            return self
                .unknown_call(&format!("{owner}.{name}"), receiver, arguments, span)
                .map(|()| Value::Unknown);
        };
        let method = method?;
        let target = match &receiver {
            _ if method.is_static => Some(method),
            Some(receiver) if depth == 0 => self.dereference(receiver, span).map(|()| {
                if owner == "super" {
                    Some(method)
                } else {
                    self.dispatch(method, receiver)
                }
            })?,
            _ => {
                return unsupported(
                    span,
                    format!("calling `{name}` without an object of its own class"),
                );
            }
        };
        match target
            .or(Some(method).filter(|it| it.contract.is_some() && it.node.field("body").is_none()))
        {
            Some(target) if target.node.field("body").is_some() || target.contract.is_some() => {
                self.call(
                    target,
                    receiver.filter(|_| !target.is_static),
                    arguments,
                    span,
                )
            }
            _ => {
                self.unknown_call(
                    &format!("{}.{name}", method.class),
                    receiver,
                    arguments,
                    span,
                )?;
                self.clobber_statics(span)?;
                Ok(self.unknown_value(&method.result, span))
            }
        }
    }

    pub(super) fn creation(&mut self, node: Node<'a>) -> Result<Value> {
        let (ty, span, classes) = (
            self.classes.type_of(node.part("type"), None),
            self.classes.span(node),
            self.classes,
        );
        if node.has_token("class_body") {
            return unsupported(span, "anonymous classes");
        }
        let name = ty.to_string();
        let Some((&class, _)) = classes.classes.get_key_value(name.as_str()) else {
            return self.library_object(node, ty);
        };
        let (arguments, object) = (self.arguments(node, &mut None)?, self.allocate(ty));
        for field in classes
            .ancestry(class)
            .into_iter()
            .filter_map(|it| classes.classes.get(it))
            .flat_map(|it| it.fields.values())
            .filter(|it| !it.is_static)
        {
            let slot = self.field_slot(Some(&object), field, span)?;
            let blank = self.default(&slot.ty, &slot.ty.sort());
            self.b.assign(
                &slot.var,
                crate::spec::with_cell(&slot.var.term(), &slot.indices, &blank),
            );
        }
        self.construct(class, &object, arguments, span)?;
        Ok(Value::Reference(object))
    }

    fn construct(
        &mut self,
        class: &'a str,
        object: &Reference,
        arguments: Vec<Value>,
        span: Span,
    ) -> Result<()> {
        match self.resolve(class, "new", &arguments, span)? {
            Some(constructor) => self
                .call(constructor, Some(object.clone()), arguments, span)
                .map(drop),
            None if self.classes.classes.contains_key(class) => {
                let frame = Frame::new(class, class, Some(object.clone()), self.frame.repeated);
                self.in_frame(frame, span, |this| this.construction_prefix(None, span))
            }
            None => Ok(()),
        }
    }

    /// What a constructor does before its own statements: another constructor, and the field initialisers.
    fn construction_prefix(&mut self, explicit: Option<Node<'a>>, span: Span) -> Result<()> {
        let (class, Some(this)) = (
            &self.classes.classes[self.frame.class],
            self.frame.this.clone(),
        ) else {
            return Ok(());
        };
        let arguments = explicit.map_or(Ok(Vec::new()), |it| self.arguments(it, &mut None))?;
        if explicit.is_some_and(|it| it.part("constructor").kind() == "this") {
            return self.construct(self.frame.class, &this, arguments, span);
        }
        class.parents.first().map_or(Ok(()), |parent| {
            self.construct(parent, &this, arguments, span)
        })?;
        let parameters = std::mem::replace(&mut self.frame.scopes, vec![Default::default()]);
        class
            .initialisers
            .iter()
            .filter(|it| !it.1)
            .try_for_each(|it| self.run_initialiser(it.0))?;
        self.frame.scopes = parameters;
        Ok(())
    }

    pub(super) fn in_frame<T>(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        action: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.callers.len() > 300 {
            return unsupported(span, "recursion without a contract");
        }
        let caller = std::mem::replace(&mut self.frame, frame);
        self.callers.push(span);
        let result = action(self);
        self.callers.pop();
        self.frame = caller;
        result
    }

    /// Lowers the body of `method`, whose frame is current, and gives the slot of its result.
    pub(super) fn body(&mut self, method: &'a Method<'a>) -> Result<Option<Slot>> {
        let (body, result) = (
            method.node.part("body"),
            (method.result != Type::Void).then(|| self.local("result#", method.result.clone())),
        );
        self.frame.result.clone_from(&result);
        if method.name == "new" {
            self.construction_prefix(
                body.items()
                    .into_iter()
                    .next()
                    .filter(|it| it.kind() == "explicit_constructor_invocation"),
                self.classes.span(body),
            )?;
        }
        self.seen_annotations.insert(body.start_byte());
        let code: Vec<Stmt> =
            self.leavable("return", vec![""], |this, _| this.plain_statement(body))?;
        self.b.append(code);
        match self
            .classes
            .text
            .annotations
            .keys()
            .find(|it| body.byte_range().contains(it) && !self.seen_annotations.contains(*it))
        {
            Some(stray) => unsupported(
                self.classes.text.span(*stray),
                "an annotation that is not before a statement",
            ),
            None => Ok(result),
        }
    }

    fn call(
        &mut self,
        method: &'a Method<'a>,
        receiver: Option<Reference>,
        arguments: Vec<Value>,
        span: Span,
    ) -> Result<Value> {
        if method.contract.is_none() && self.callers.contains(&span) {
            return unsupported(
                span,
                format!("recursion without a contract; give `{}` one", method.name),
            );
        }
        let this = receiver.map(|it| Reference {
            id: self.b.freeze(&it.id),
            ty: Type::named(method.class),
            ..it
        });
        self.in_frame(
            Frame::new(method.class, method.name, this, self.frame.repeated),
            span,
            |this| {
                for ((name, ty), value) in method.parameters.iter().zip(arguments) {
                    let (value, slot) = (
                        this.convert(value, ty, span)?,
                        this.declare(name, ty.clone()),
                    );
                    this.store(&slot, &value, span);
                }
                match &method.contract {
                    Some(contract) => this.call_by_contract(method, contract, span),
                    None => {
                        let labels = std::mem::take(&mut this.logic.labels);
                        let result = this.body(method)?;
                        this.logic.labels = labels;
                        Ok(result.map_or(Value::Void, |slot| this.load(&slot)))
                    }
                }
            },
        )
    }
}
