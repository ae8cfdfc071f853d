//! Declarations of variables, and their initial values.

use super::index::{Declared, parameter_list};
use super::memory::{Place, null};
use super::types::{CHAR, Type};
use super::{Binding, Lowering, Value, literal};
use crate::frontend::{Result, error, unsupported};
use crate::machine::{INT, filled};
use crate::regions::{Object, RegionId, Storage};
use crate::spec::{cell_at, with_cell};
use crate::syntax::Parts;
use ilinva_ir::{Int, Origin, Sort, Span, Term, Var};
use std::rc::Rc;
use tree_sitter::Node;

impl<'a> Lowering<'a> {
    /// A new object of type `ty`, whose content is not set yet.
    pub(super) fn object(
        &mut self,
        region: RegionId,
        name: &str,
        ty: Type<'a>,
        storage: Storage,
        span: Span,
    ) -> Result<Place<'a>> {
        let (element, length) = match &ty {
            Type::Array(element, Some(length)) => ((**element).clone(), Some(length.clone())),
            Type::Array(..) => return error(span, format!("the array `{name}` has no size")),
            Type::Void => return error(span, format!("`{name}` cannot have the type `void`")),
            other => (other.clone(), None),
        };
        let whole = length.is_some();
        let address = self.allocate(
            region,
            Object {
                name: name.into(),
                storage,
                length,
            },
        );
        self.regions.update(region, |it| {
            it.element.get_or_insert(element) == &Type::Void
        });
        Ok(Place {
            whole,
            named: true,
            ..Place::new(region, address, ty)
        })
    }

    pub(super) fn local_object(
        &mut self,
        name: &str,
        ty: Type<'a>,
        span: Span,
    ) -> Result<Place<'a>> {
        let region = self.regions.next();
        self.object(region, name, ty, Storage::Local, span)
    }

    /// Gives a new object arbitrary content from `origin`, or zeros if there is none.
    pub(super) fn fill(
        &mut self,
        place: &Place<'a>,
        origin: Option<Origin>,
        span: Span,
    ) -> Result<()> {
        let sole = self.regions.get(place.region).sole().is_some();
        for leaf in self.leaves(place, span)? {
            let var = self.storage(&leaf);
            let blank = |sort: &Sort| {
                filled(
                    sort,
                    if let Type::Pointer(_) = leaf.ty {
                        null()
                    } else {
                        Term::int(0)
                    }
                    .as_int()
                    .unwrap_or(&Int::ZERO),
                )
            };
            let at = [place.address.clone()];
            match (&origin, &place.ty) {
                (Some(origin), _) if sole => self.arbitrary(&var, &leaf.ty, origin.clone(), span),
                (None, _) if sole => self.b.assign(&var, blank(var.sort())),
                // Shared memory starts arbitrary, and no two arrays ever have the same address.
                (Some(_), Type::Array(..)) => {}
                (None, Type::Array(_, Some(length)))
                    if length.as_int().is_none_or(|it| *it > Int::from(64)) =>
                {
                    let index = self.b.bound("k", Sort::Int);
                    let cell = var.term().select(&place.address.add(&index.term()));
                    let blank = index
                        .term()
                        .between(&Term::int(0), length)
                        .implies(&cell.equals(&blank(cell.sort())));
                    self.b.assume(Term::forall(vec![index], blank));
                }
                (None, Type::Array(_, length)) => {
                    for offset in 0..length
                        .as_ref()
                        .and_then(|it| u8::try_from(it.as_int()?).ok())
                        .unwrap_or(0)
                    {
                        let at = [place.address.plus(offset)];
                        self.b.assign(
                            &var,
                            with_cell(&var.term(), &at, &blank(cell_at(&var.term(), &at).sort())),
                        );
                    }
                }
                _ => {
                    let sort = cell_at(&var.term(), &at).sort().clone();
                    let value = origin.clone().map_or(blank(&sort), |it| {
                        self.b.draw(var.base_name(), sort, var.range(), it, span)
                    });
                    self.b.assign(&var, with_cell(&var.term(), &at, &value));
                }
            }
        }
        Ok(())
    }

    /// Gives `var` any values of the type `ty`.
    pub(super) fn arbitrary(&mut self, var: &Var, ty: &Type<'a>, origin: Origin, span: Span) {
        self.b.havoc(
            var,
            if let Type::Number(numeric) = ty {
                numeric.range()
            } else {
                None
            },
            origin,
            span,
        );
    }

    pub(super) fn declaration(&mut self, declaration: Node<'a>) -> Result<()> {
        let declarators = declaration.fields("declarator");
        if declarators.is_empty() {
            self.specified(declaration)?;
        }
        for declarator in declarators {
            let (it, name, span) = (
                Declared {
                    declaration,
                    declarator,
                },
                self.index.name(declarator),
                self.index.span(declarator),
            );
            if declaration.kind() == "type_definition" {
                let ty = self.type_of(it)?;
                self.bind(name, Binding::Type(ty));
            } else if parameter_list(declarator).is_some() {
                self.bind(name, Binding::Function(it));
            } else if self.index.has_word(declaration, "extern") {
                let Some(place) = self.global(name)? else {
                    return unsupported(span, "a variable that only a block declares as `extern`");
                };
                self.bind(name, Binding::Object(place));
            } else if self.index.has_word(declaration, "static") {
                let place = self.permanent(format!("static {}", declarator.id()), it, true)?;
                self.bind(name, Binding::Object(place));
            } else {
                let ty = self.completed(it)?;
                let place = self.local_object(name, ty, span)?;
                self.bind(name, Binding::Object(place.clone()));
                self.frame.locals.push(place.clone());
                let value = declarator.field("value");
                let mentions = |node: Node<'a>| {
                    !node
                        .find(&|it| it.kind() == "identifier" && self.index.text(it) == name)
                        .is_empty()
                };
                if value.is_none_or(mentions) {
                    self.fill(&place, Some(Origin::Uninitialised), span)?;
                }
                value.map_or(Ok(()), |value| self.initialise(&place, value))?;
            }
        }
        Ok(())
    }

    /// The declared type, with the length of an array taken from its initialiser if need be.
    fn completed(&mut self, it: Declared<'a>) -> Result<Type<'a>> {
        let ty = self.type_of(it)?;
        let (Type::Array(element, None), Some(value)) = (&ty, it.declarator.field("value")) else {
            return Ok(ty);
        };
        if let Some(bytes) = self.string_bytes(value)? {
            return Ok(Type::Array(element.clone(), Some(Term::int(bytes.len()))));
        }
        let (mut next, mut length) = (Int::ZERO, Int::ZERO);
        for item in value.items() {
            if let Some(designator) = item.field("designator").and_then(|it| it.items().pop()) {
                next = self.constant(designator)?;
            } else if matches!(**element, Type::Array(..) | Type::Struct(_))
                && !item.kind().ends_with("_list")
                && !item.kind().contains("string")
            {
                return unsupported(
                    self.index.span(item),
                    "an array without a size whose initialiser leaves out inner braces",
                );
            }
            next += 1;
            length = length.max(next.clone());
        }
        Ok(Type::Array(element.clone(), Some(Term::int(length))))
    }

    /// The object of a global variable, if there is one of this name.
    pub(super) fn global(&mut self, name: &str) -> Result<Option<Place<'a>>> {
        let Some(declarations) = self.index.globals.get(name) else {
            return Ok(None);
        };
        let rank = |it: &&Declared| {
            (
                it.declarator.field("value").is_some(),
                !self.index.has_word(it.declaration, "extern"),
            )
        };
        let Some(it) = declarations.iter().max_by_key(rank).copied() else {
            return Ok(None);
        };
        let defined = rank(&&it) != (false, false);
        self.globally(self.index.span(it.declarator), |this| {
            this.permanent(name.into(), it, defined)
        })
        .map(Some)
    }

    /// An object that lives as long as the program. It is set up before the entry point starts.
    fn permanent(&mut self, key: String, it: Declared<'a>, defined: bool) -> Result<Place<'a>> {
        if let Some(place) = self.pass.globals.get(&key) {
            return Ok(place.clone());
        }
        let (name, span) = (
            self.index.name(it.declarator),
            self.index.span(it.declarator),
        );
        let outer = (
            self.b.open(),
            std::mem::take(&mut self.b.quiet),
            self.b.era.take(),
            self.pass.allowed_writes.take(),
        );
        let (ty, region) = (self.completed(it)?, self.regions.named(key.clone()));
        let place = self.object(region, name, ty, Storage::Global, span)?;
        self.pass.globals.insert(key.clone(), place.clone());
        let is_pointer = !it
            .declarator
            .find(&|it| it.kind() == "pointer_declarator")
            .is_empty();
        let constant = self.index.has_word(it.declaration, "const") && !is_pointer;
        if constant {
            self.pass.constants.insert(key);
        }
        if defined && (constant || self.pass.from_start) {
            match it.declarator.field("value") {
                Some(value) => self.initialise(&place, value)?,
                None => self.fill(&place, None, span)?,
            }
        } else {
            // The caller of an entry point may have stored anything here, and may have passed a pointer to it.
            let element = self.first_element(&place).ty;
            let foreign = self.foreign(&element);
            if !self.pass.from_start && self.regions.get(foreign).has(Storage::Foreign) {
                self.merge(region, foreign, span)?;
            }
            self.input(&place, name, span)?;
        }
        let code = self.b.close(outer.0);
        (self.b.quiet, self.b.era, self.pass.allowed_writes) = (outer.1, outer.2, outer.3);
        self.pass.prologue.extend(code);
        Ok(place)
    }

    /// Fills an object with values from outside.
    pub(super) fn input(&mut self, place: &Place<'a>, name: &str, span: Span) -> Result<()> {
        self.fill(place, Some(Origin::Parameter), span)?;
        for leaf in self.leaves(place, span)? {
            let Type::Pointer(pointee) = &leaf.ty else {
                continue;
            };
            let region = self.regions.child(leaf.region, "*", false);
            self.expose(region, name, pointee, span)?;
            let var = self.storage(&leaf);
            if leaf.region != place.region || *var.sort() != Sort::Int {
                self.regions
                    .update(region, |it| !std::mem::replace(&mut it.many, true));
            }
            if *var.sort() != Sort::Int {
                if self.is_mixed(region) {
                    let keep = self.keep_entry_pointers(&leaf);
                    self.b.emit(keep);
                }
            } else if self.regions.get(region).sole().is_some() && !self.is_mixed(region) {
                self.b.assign(&var, Term::int(0));
            } else {
                self.b.assume(self.is_from_outside(&var.term(), region));
            }
        }
        Ok(())
    }

    /// The bytes of a string literal, with the final zero.
    pub(super) fn string_bytes(&self, node: Node<'a>) -> Result<Option<Vec<Int>>> {
        let pieces = match node.kind() {
            "string_literal" => vec![node],
            "concatenated_string" => node.items(),
            _ => return Ok(None),
        };
        match pieces
            .into_iter()
            .map(|it| literal::bytes(self.index.text(it)))
            .collect::<Option<Vec<_>>>()
        {
            Some(bytes) => Ok(Some(
                bytes.into_iter().flatten().chain([Int::ZERO]).collect(),
            )),
            None => unsupported(
                self.index.span(node),
                "wide strings and universal character names",
            ),
        }
    }

    pub(super) fn string(&mut self, key: usize, bytes: Vec<Int>, span: Span) -> Result<Place<'a>> {
        let key = format!("string {key}");
        if !self.pass.globals.contains_key(&key) {
            let outer = (self.b.open(), self.pass.allowed_writes.take());
            let (region, ty) = (
                self.regions.named(key.clone()),
                Type::Array(Rc::new(CHAR), Some(Term::int(bytes.len()))),
            );
            let place = self.object(region, "string#", ty, Storage::Global, span)?;
            if self.regions.get(region).sole().is_some() {
                let cells = bytes
                    .iter()
                    .enumerate()
                    .map(|(at, byte)| (at.into(), ilinva_ir::Value::Int(byte.clone())))
                    .collect();
                let array = ilinva_ir::Array {
                    cells,
                    fill: ilinva_ir::Fill::Same(ilinva_ir::Value::Int(Int::ZERO)),
                };
                let first = self.first_element(&place);
                let var = self.storage(&first);
                self.b
                    .assign(&var, Term::constant(ilinva_ir::Value::Array(array.into())));
            } else {
                self.spell(&place, &bytes, span)?;
            }
            self.pass.allowed_writes = outer.1;
            self.pass.prologue.extend(self.b.close(outer.0));
            self.pass.constants.insert(key.clone());
            self.pass.globals.insert(key.clone(), place);
        }
        Ok(self.pass.globals[&key].clone())
    }

    fn spell(&mut self, array: &Place<'a>, bytes: &[Int], span: Span) -> Result<()> {
        for (at, byte) in bytes.iter().enumerate() {
            let Some(cell) = self.subobject(array, at, span)? else {
                break;
            };
            let value =
                self.convert(Value::Number(Term::int(byte.clone()), INT), &cell.ty, span)?;
            self.store(&cell, &value, span)?;
        }
        Ok(())
    }

    fn subobject(&mut self, place: &Place<'a>, at: usize, span: Span) -> Result<Option<Place<'a>>> {
        Ok(match &place.ty {
            Type::Array(_, length)
                if length
                    .as_ref()
                    .and_then(Term::as_int)
                    .is_some_and(|it| Int::from(at) < *it) =>
            {
                Some(Place {
                    named: true,
                    ..self.first_element(place).moved(&Term::int(at))
                })
            }
            Type::Struct(specifier) => self
                .fields(*specifier)?
                .get(at)
                .map(|it| self.member(place, it.0, span))
                .transpose()?,
            _ => None,
        })
    }

    pub(super) fn initialise(&mut self, place: &Place<'a>, value: Node<'a>) -> Result<()> {
        if matches!(place.ty, Type::Array(..)) || value.kind() == "initializer_list" {
            self.fill(place, None, self.index.span(value))?;
        }
        let mut items = &[value][..];
        self.initialise_from(place, &mut items, true)
    }

    /// Initialises `place` from as many of `items` as it takes.
    fn initialise_from(
        &mut self,
        place: &Place<'a>,
        items: &mut &[Node<'a>],
        outermost: bool,
    ) -> Result<()> {
        let Some(&first) = items.first() else {
            return Ok(());
        };
        let span = self.index.span(first);
        let is_aggregate = matches!(place.ty, Type::Array(..) | Type::Struct(_));
        let is_text =
            matches!(&place.ty, Type::Array(element, _) if matches!(**element, Type::Number(_)));
        if let Some(bytes) = self.string_bytes(first)?.filter(|_| is_text) {
            *items = &items[1..];
            return self.spell(place, &bytes, span);
        }
        if first.kind() == "initializer_list" {
            *items = &items[1..];
            let inner = first.items();
            let mut rest = &inner[..];
            let is_braced_text = is_text && inner.len() == 1 && inner[0].kind().contains("string");
            if is_aggregate && !is_braced_text {
                self.initialise_members(place, &mut rest, true)
            } else {
                self.initialise_from(place, &mut rest, false)
            }?;
            return rest.first().map_or(Ok(()), |extra| {
                error(
                    self.index.span(*extra),
                    "there is no member left for this initialiser",
                )
            });
        }
        if is_aggregate && !outermost && self.type_of_expression(first)? != place.ty {
            return self.initialise_members(place, items, false);
        }
        *items = &items[1..];
        let value = self.expression(first)?;
        let value = self.convert(value, &place.ty, span)?;
        self.store(place, &value, span)
    }

    fn initialise_members(
        &mut self,
        place: &Place<'a>,
        items: &mut &[Node<'a>],
        braced: bool,
    ) -> Result<()> {
        let mut at = 0;
        while let Some(&item) = items.first() {
            let span = self.index.span(item);
            let designators = item.fields("designator");
            let position = match (&designators[..], &place.ty) {
                ([], _) => Some(at),
                _ if !braced => break,
                ([only], Type::Struct(specifier)) => self
                    .fields(*specifier)?
                    .iter()
                    .position(|it| it.0 == self.index.text(*only).trim_matches(['.', ' '])),
                ([only], _) if only.kind() == "subscript_designator" => {
                    usize::try_from(&self.constant(only.items()[0])?).ok()
                }
                _ => return unsupported(span, "designators of more than one step"),
            };
            let Some(member) = position
                .map(|it| self.subobject(place, it, span))
                .transpose()?
                .flatten()
            else {
                break;
            };
            if designators.is_empty() {
                self.initialise_from(&member, items, false)?;
            } else {
                self.initialise_from(&member, &mut &[item.part("value")][..], true)?;
                *items = &items[1..];
            }
            at = position.unwrap_or(at) + 1;
        }
        Ok(())
    }
}
