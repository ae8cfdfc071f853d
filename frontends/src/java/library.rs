//! The JDK and the verification harnesses: the few calls whose meaning is built in, and all the others.

use super::classes::{CHAR, LONG, Type};
use super::heap::{LENGTH, Slot};
use super::{Lowering, Reference, Value};
use crate::frontend::Result;
use crate::machine::{INT, Numeric, Overflow, compare};
use crate::regions::RegionId;
use crate::spec::{Area, cell_at, with_cell};
use crate::syntax::Parts;
use ilinva_ir::{Check, Op, Origin, Set, Sort, Span, Term, Value as Constant};
use tree_sitter::Node;

/// The parts of a string that say whether it spells an `int`, and which.
pub(super) const NUMERIC: &str = ".isNumber";
pub(super) const NUMBER: &str = ".number";

/// The type that `nondetInt`, `unknownBool` or `nextLong` gives.
fn input_type(name: &str) -> Option<Type> {
    let suffix = ["nondet", "unknown", "next"]
        .iter()
        .find_map(|it| name.strip_prefix(it))?
        .to_lowercase();
    Some(Type::named(if suffix == "bool" {
        "boolean"
    } else {
        &suffix
    }))
    .filter(|it| !it.is_reference())
}

impl<'a> Lowering<'a> {
    fn input(&mut self, name: String, ty: &Type, span: Span) -> Value {
        let range = if let Type::Number(numeric) = ty {
            numeric.range()
        } else {
            None
        };
        let term = self.b.draw(
            &format!("{}()", name.rsplit('.').next().unwrap_or_default()),
            ty.sort(),
            range,
            Origin::Call(name.as_str().into()),
            span,
        );
        self.interface.inputs.insert(name, ty.to_string());
        if let Type::Number(numeric) = ty {
            Value::Number(term, *numeric)
        } else {
            Value::Boolean(term)
        }
    }

    fn math(&mut self, name: &str, arguments: &[Value], span: Span) -> Result<Value> {
        Ok(match (name, arguments) {
            ("abs", [Value::Number(term, ty @ Numeric::Int(_))]) => {
                let (code, negated) = self.apart(|this| {
                    Ok(this
                        .b
                        .prefix("-", term, ty.promoted(), Overflow::Wraps, span)
                        .unwrap_or(term.clone()))
                })?;
                Value::Number(
                    self.b.choose(
                        &term.lt(&Term::int(0)),
                        (code, negated),
                        (Vec::new(), term.clone()),
                    ),
                    ty.promoted(),
                )
            }
            (
                "min" | "max",
                [
                    Value::Number(a, left @ Numeric::Int(_)),
                    Value::Number(b, right @ Numeric::Int(_)),
                ],
            ) => Value::Number(
                compare(if name == "min" { "<=" } else { ">=" }, a, b).ite(a, b),
                left.common(*right),
            ),
            _ => {
                self.b.trust(format!("`Math.{name}` may return anything"));
                Value::Unknown
            }
        })
    }

    fn copy_of(&mut self, source: &Reference, ty: Type) -> Value {
        let (cells, length) = (self.cells(source), self.length(source));
        let copy = self.new_array(ty, length, Some(cell_at(&cells.var.term(), &cells.indices)));
        let target = self.cells(&copy).target;
        self.regions.merge(target, cells.target);
        self.regions.update(target, |it| {
            !it.objects.is_empty() && !std::mem::replace(&mut it.released, true)
        });
        Value::Reference(copy)
    }

    fn array_copy(
        &mut self,
        source: (&Reference, &Term),
        target: (&Reference, &Term),
        count: &Term,
        span: Span,
    ) -> Result<()> {
        for (array, start) in [source, target] {
            self.dereference(array, span)?;
            let inside = Term::all([
                Term::int(0).le(start),
                Term::int(0).le(count),
                start.add(count).le(&self.length(array)),
            ]);
            self.require(
                inside,
                "ArrayIndexOutOfBoundsException",
                Check::Bounds,
                span,
            )?;
        }
        let (from, to, index) = (
            self.cells(source.0),
            self.cells(target.0),
            self.b.bound("k", Sort::Int),
        );
        let (old, k) = (cell_at(&to.var.term(), &to.indices), index.term());
        let new = self.b.draw(
            "copy#",
            old.sort().clone(),
            to.var.range(),
            Origin::Approximation,
            span,
        );
        let copied =
            cell_at(&from.var.term(), &from.indices).select(&k.sub(target.1).add(source.1));
        self.b.assume(Term::forall(
            vec![index],
            new.select(&k).equals(
                &k.between(target.1, &target.1.add(count))
                    .ite(&copied, &old.select(&k)),
            ),
        ));
        let mut area = Area::cell(&to.var, &to.indices);
        area.bounds
            .push((Some(target.1.clone()), Some(target.1.add(count).plus(-1))));
        self.note_write(&to, &area, span);
        self.b
            .assign(&to.var, with_cell(&to.var.term(), &to.indices, &new));
        Ok(())
    }

    /// The value of a call whose meaning is built in, or `None`.
    pub(super) fn library_call(
        &mut self,
        class: &str,
        name: &str,
        receiver: Option<&Reference>,
        arguments: &[Value],
        span: Span,
    ) -> Result<Option<Value>> {
        if class != "Verifier" && self.classes.classes.contains_key(class) {
            return Ok(None);
        }
        receiver.map_or(Ok(()), |it| self.dereference(it, span))?;
        Ok(Some(match (class, name, receiver, arguments) {
            ("Verifier", "assume", _, [Value::Boolean(formula)]) => {
                self.b.assume(formula.clone());
                Value::Void
            }
            ("Verifier", _, _, []) if let Some(ty) = input_type(name) => {
                self.input(format!("Verifier.{name}"), &ty, span)
            }
            ("Random", _, _, [] | [Value::Number(_, INT)]) if let Some(ty) = input_type(name) => {
                let bound = arguments.first().and_then(Value::term);
                bound.iter().try_for_each(|it| {
                    self.require(
                        Term::int(0).lt(it),
                        "IllegalArgumentException",
                        Check::Bounds,
                        span,
                    )
                })?;
                let value = self.input(format!("Random.{name}"), &ty, span);
                match (&value, bound) {
                    (Value::Number(term, Numeric::Float(bits)), None) => {
                        let [zero, one] =
                            [0.0, 1.0].map(|it| Term::constant(Constant::float(*bits, it)));
                        self.b
                            .assume(compare("<=", &zero, term).and(&compare("<", term, &one)));
                    }
                    (Value::Number(term, INT | LONG), Some(bound)) => {
                        self.b.assume(term.between(&Term::int(0), &bound))
                    }
                    _ => {}
                }
                value
            }
            ("Math", ..) => self.math(name, arguments, span)?,
            (
                "System",
                "arraycopy",
                _,
                [
                    Value::Reference(source),
                    Value::Number(from, INT),
                    Value::Reference(target),
                    Value::Number(to, INT),
                    Value::Number(count, INT),
                ],
            ) if source.ty == target.ty
                && source.ty.element().is_some_and(|it| !it.is_reference()) =>
            {
                self.array_copy((source, from), (target, to), count, span)?;
                Value::Void
            }
            ("Arrays", "fill", _, [Value::Reference(array), value])
                if let Some(element) = array.ty.element().filter(|it| !it.is_reference()) =>
            {
                self.dereference(array, span)?;
                let (cells, cell) = (
                    self.cells(array),
                    self.convert(value.clone(), &element.clone(), span)?,
                );
                let mut area = Area::cell(&cells.var, &cells.indices);
                area.bounds
                    .push((Some(Term::int(0)), Some(self.length(array).plus(-1))));
                self.note_write(&cells, &area, span);
                let filled = Term::make(Op::Fill, cell.term().into_iter().collect());
                self.b.assign(
                    &cells.var,
                    with_cell(&cells.var.term(), &cells.indices, &filled),
                );
                Value::Void
            }
            ("System", "exit", ..) => {
                self.b.assume(Term::bool(false));
                Value::Void
            }
            ("Integer", "parseInt", _, [Value::Reference(text)]) => {
                self.dereference(text, span)?;
                let [is_number, number] = [(NUMERIC, Type::Boolean), (NUMBER, Type::Number(INT))]
                    .map(|(part, ty)| self.part(text, part, &ty, false));
                // Only a string that the caller supplied can be made to spell what a run needs.
                if self
                    .regions
                    .get(text.region)
                    .objects
                    .values()
                    .any(|it| it.name != "args[]")
                {
                    self.may_throw(span)?;
                    return Ok(Some(self.unknown_value(&Type::Number(INT), span)));
                }
                let malformed = self
                    .load(&is_number)
                    .term()
                    .unwrap_or(Term::bool(true))
                    .not();
                let (code, ()) =
                    self.apart(|this| this.throw("NumberFormatException", true, None, span))?;
                self.b.branch(&malformed, code, Vec::new());
                self.load(&number)
            }
            ("String", "length", Some(text), []) => Value::Number(self.length(text), INT),
            ("String", "isEmpty", Some(text), []) => {
                Value::Boolean(self.length(text).equals(&Term::int(0)))
            }
            ("String", "charAt", Some(text), [Value::Number(index, Numeric::Int(_))]) => {
                self.check_index(text, index, span)?;
                let cell = self.cell(text, index);
                self.load(&cell)
            }
            ("String", "toCharArray", Some(text), []) => {
                self.copy_of(text, Type::Number(CHAR).array(1))
            }
            (
                _,
                "clone",
                Some(
                    array @ Reference {
                        ty: Type::Array(_), ..
                    },
                ),
                [],
            ) => self.copy_of(array, array.ty.clone()),
            _ => return Ok(None),
        }))
    }

    /// `new` of a class that the file does not define.
    pub(super) fn library_object(&mut self, node: Node<'a>, ty: Type) -> Result<Value> {
        let (span, name) = (self.classes.span(node), ty.to_string());
        if name == "Random"
            || name == "Object"
            || name.ends_with("Exception")
            || name.ends_with("Error")
        {
            let hint = self.name_hint.take();
            node.part("arguments")
                .items()
                .into_iter()
                .try_for_each(|it| self.printed(it))?;
            self.name_hint = hint;
            return Ok(Value::Reference(self.allocate(ty)));
        }
        let arguments = self.arguments(node, &mut None)?;
        self.unknown_call(&format!("new {name}"), None, arguments, span)?;
        Ok(if ty == Type::string() {
            self.unknown_value(&ty, span)
        } else {
            Value::Reference(self.allocate(ty))
        })
    }

    /// Evaluates an expression that only becomes text.
    pub(super) fn printed(&mut self, node: Node<'a>) -> Result<()> {
        let is_text = |it: Node| {
            it.find(&|it| it.kind() == "string_literal" || it.kind() == "argument_list")
                .iter()
                .any(|it| it.kind() == "string_literal")
        };
        match node.kind() {
            "string_literal" => Ok(()),
            "binary_expression" if node.part("operator").kind() == "+" && is_text(node) => {
                node.items().into_iter().try_for_each(|it| self.printed(it))
            }
            _ => self
                .expression(node)
                .and_then(|value| self.stringify(&[value], self.classes.span(node))),
        }
    }

    /// Turning an object into text calls its `toString`.
    pub(super) fn stringify(&mut self, values: &[Value], span: Span) -> Result<()> {
        let objects: Vec<Value> = values
            .iter()
            .filter(|it| matches!(it.ty(), Type::Class(name) if &*name != "String"))
            .cloned()
            .collect();
        if objects.is_empty() || self.classes.methods.iter().all(|it| it.name != "toString") {
            Ok(())
        } else {
            self.unknown_call("toString", None, objects, span)
        }
    }

    /// The parts of the objects in `region` and of all that they refer to, as far as the code has used them.
    pub(super) fn reachable(
        &mut self,
        reference: &Reference,
        seen: &mut Set<RegionId>,
        slots: &mut Vec<Slot>,
        span: Span,
    ) -> Result<()> {
        if reference.ty == Type::string() || !seen.insert(self.regions.root(reference.region)) {
            return Ok(());
        }
        let (classes, mut own) = (self.classes, Vec::new());
        own.extend(matches!(reference.ty, Type::Array(_)).then(|| self.cells(reference)));
        let mut possible: Vec<String> = self
            .regions
            .get(reference.region)
            .objects
            .keys()
            .filter_map(|it| self.exact_classes.get(it))
            .map(Type::to_string)
            .collect();
        possible.extend(
            classes
                .classes
                .keys()
                .filter(|it| {
                    classes
                        .ancestry(it)
                        .contains(reference.ty.to_string().as_str())
                })
                .map(|it| it.to_string()),
        );
        let owners: Set<&str> = possible
            .iter()
            .flat_map(|it| classes.ancestry(it))
            .collect();
        for field in owners
            .into_iter()
            .filter_map(|it| classes.classes.get(it))
            .flat_map(|it| it.fields.values())
            .filter(|it| !it.is_static)
        {
            own.push(self.field_slot(Some(reference), field, span)?);
        }
        for slot in own {
            if slot.ty.is_reference() {
                self.reachable(
                    &Reference {
                        region: slot.target,
                        id: Term::int(0),
                        ty: slot.ty.clone(),
                    },
                    seen,
                    slots,
                    span,
                )?;
            }
            slots.push(slot);
        }
        Ok(())
    }

    /// Gives all of each of `slots` any values.
    pub(super) fn clobber(&mut self, slots: Vec<Slot>, span: Span) {
        for slot in slots
            .iter()
            .filter(|it| !it.var.base_name().ends_with(LENGTH))
        {
            self.note_write(slot, &Area::cell(&slot.var, &[]), span);
            self.regions.update(slot.target, |it| {
                slot.ty.is_reference() && !std::mem::replace(&mut it.released, true)
            });
            self.arbitrary(slot, true, true, Origin::Approximation, span);
        }
    }

    pub(super) fn clobber_statics(&mut self, span: Span) -> Result<()> {
        let (classes, mut seen, mut slots) = (self.classes, Set::default(), Vec::new());
        for field in classes
            .classes
            .values()
            .flat_map(|it| it.fields.values())
            .filter(|it| it.is_static)
        {
            let slot = self.field_slot(None, field, span)?;
            if let Value::Reference(reference) = self.load(&slot) {
                self.reachable(&reference, &mut seen, &mut slots, span)?;
            }
            slots.extend((!field.is_final).then_some(slot));
        }
        self.clobber(slots, span);
        Ok(())
    }

    /// A call that may do anything with what it is given, and with what earlier such calls were given.
    pub(super) fn unknown_call(
        &mut self,
        name: &str,
        receiver: Option<Reference>,
        arguments: Vec<Value>,
        span: Span,
    ) -> Result<()> {
        self.b.trust(format!(
            "`{}` may do anything to the objects that the library was given, and return anything",
            name.trim_start_matches('.')
        ));
        self.b.draw(
            "call#",
            ilinva_ir::Sort::Bool,
            None,
            Origin::Approximation,
            span,
        );
        let given = receiver
            .into_iter()
            .chain(arguments.into_iter().filter_map(|it| {
                if let Value::Reference(it) = it {
                    Some(it)
                } else {
                    None
                }
            }));
        for reference in given.filter(|it| it.ty != Type::string() && it.ty != Type::Unknown) {
            // The library may keep it, and hand it back as any reference of its type.
            let slot = Slot {
                target: reference.region,
                ..self.local("kept#", reference.ty.clone())
            };
            self.apart(|this| {
                this.arbitrary(&slot, true, false, Origin::Approximation, span);
                Ok(())
            })?;
            let is_new = self.escaped.insert((reference.region, reference.ty));
            self.regions.update(reference.region, |_| is_new);
        }
        let (mut seen, mut slots, counter) = (
            Set::default(),
            Vec::new(),
            self.regions.enter(&format!("{span:?} {:?}", self.callers)),
        );
        for (region, ty) in self.escaped.clone() {
            self.reachable(
                &Reference {
                    region,
                    id: Term::int(0),
                    ty,
                },
                &mut seen,
                &mut slots,
                span,
            )?;
        }
        self.clobber(slots, span);
        let has_methods = |(region, _): &(RegionId, Type)| {
            self.regions.get(*region).objects.keys().any(|it| {
                self.exact_classes
                    .get(it)
                    .is_some_and(|it| self.classes.classes.contains_key(it.to_string().as_str()))
            })
        };
        if self.escaped.iter().any(|it| {
            has_methods(it) || self.classes.classes.contains_key(it.1.to_string().as_str())
        }) {
            self.clobber_statics(span)?;
        }
        self.regions.leave(counter);
        self.may_throw(span)
    }
}
