//! Calls: inlined, or of functions that have no body.

use super::expr::unparenthesized;
use super::index::Declared;
use super::memory::Place;
use super::types::Type;
use super::{Binding, Frame, Lowering, Value, headers};
use crate::frontend::{Result, error, unsupported};
use crate::machine::{INT, Numeric, number};
use crate::regions::{RegionId, Storage};
use crate::spec::{Area, havoc_areas};
use crate::syntax::Parts;
use ilinva_ir::{Label, Map, Origin, Set, Sort, Span, Stmt, Term, writes};
use tree_sitter::Node;

impl<'a> Lowering<'a> {
    pub(super) fn call(&mut self, node: Node<'a>) -> Result<Value<'a>> {
        let (callee, span) = (
            unparenthesized(node.part("function")),
            self.index.span(node),
        );
        let name = self.index.text(callee);
        let declared = match self.lookup(name, span)? {
            Some(Binding::Function(it)) => Some(it),
            None if callee.kind() == "identifier" => None,
            _ => return unsupported(span, "function pointers"),
        };
        let function = self.index.functions.get(name);
        let definition = function.and_then(|it| it.definition);
        let has_contract = function.is_some_and(|it| !it.contracts.is_empty());
        let nodes = node.part("arguments").items();
        let dropped = std::mem::take(&mut self.result_is_dropped);
        if let Some(value) =
            self.builtin(name, &nodes, definition.is_some() || has_contract, span)?
        {
            self.interface
                .builtins
                .extend(definition.is_none().then(|| name.to_string()));
            return Ok(value);
        }
        let mut arguments: Vec<Value<'a>> = Vec::new();
        for argument in nodes {
            let value = self.after(arguments.iter_mut().flat_map(Value::terms), |this| {
                this.expression(argument)
            })?;
            arguments.push(value);
        }
        let helper = definition.filter(|_| function.is_some_and(|it| self.index.is_helper(it)));
        // With a contract it is an entry point, where its arithmetic could overflow.
        if self.frame.repeated && !has_contract && !self.b.options.checks.overflow {
            self.helpers.extend(helper.and_then(|it| {
                self.index
                    .source
                    .declarations
                    .get(&it.declaration.start_byte())
            }));
        }
        match (definition, declared) {
            _ if has_contract && helper.is_none() => self.call_by_contract(name, arguments, span),
            (Some(definition), _) => self.inline(name, definition, arguments, span),
            (None, declared) => self.call_unknown(name, declared, arguments, dropped, span),
        }
    }

    pub(super) fn result_type(&mut self, function: Declared<'a>) -> Result<Type<'a>> {
        match self.globally(self.index.span(function.declarator), |this| {
            this.type_of(function)
        })? {
            Type::Function(result) => Ok((*result).clone()),
            _ => error(
                self.index.span(function.declarator),
                "this is not a function",
            ),
        }
    }

    /// Makes the parameters of `function` in the current scope. Without `arguments` they are inputs.
    pub(super) fn parameters(
        &mut self,
        function: Declared<'a>,
        arguments: Option<Vec<Value<'a>>>,
        span: Span,
    ) -> Result<Vec<Place<'a>>> {
        let (declarations, mut places) = (self.index.parameters(function.declarator), Vec::new());
        if arguments
            .as_ref()
            .is_some_and(|it| it.len() < declarations.len())
        {
            return error(
                span,
                format!(
                    "`{}` takes {} arguments",
                    self.index.name(function.declarator),
                    declarations.len()
                ),
            );
        }
        for (at, declaration) in declarations.into_iter().enumerate() {
            let name = declaration
                .field("declarator")
                .map_or("", |it| self.index.name(it));
            let ty = self.described(declaration)?.adjusted();
            let place =
                self.local_object(if name.is_empty() { "unnamed#" } else { name }, ty, span)?;
            self.bind(name, Binding::Object(place.clone()));
            match &arguments {
                None => self.input(&place, name, self.index.span(declaration))?,
                Some(arguments) => {
                    let value = self.convert(arguments[at].clone(), &place.ty, span)?;
                    if let Value::Record(_) = value {
                        self.fill(&place, None, span)?;
                    }
                    self.store(&place, &value, span)?;
                }
            }
            places.push(place);
        }
        Ok(places)
    }

    /// Turns the jumps of `code` to `targets` into blocks and loops.
    pub(super) fn structured(&mut self, code: Vec<Stmt>, targets: &Set<Label>) -> Vec<Stmt> {
        let (frame, mut made) = (&self.frame, Vec::new());
        let code =
            crate::gotos::structure(&mut self.b, code, targets, &mut |b, head, selectors| {
                let span = frame
                    .labels
                    .values()
                    .find(|it| it.0 == head)
                    .map_or(frame.span, |it| it.1);
                made.push((b.new_loop(frame.name, span), selectors.to_vec()));
                b.program.loops.len() - 1
            });
        made.into_iter()
            .for_each(|(id, selectors)| self.goto_site(id, selectors));
        code
    }

    /// Lowers the body of the function whose frame is current, and gives the object that holds its result.
    pub(super) fn body(&mut self, definition: Declared<'a>) -> Result<Option<Place<'a>>> {
        let (body, span) = (
            definition.declaration.part("body"),
            self.index.span(definition.declarator),
        );
        let (ty, exit) = (self.result_type(definition)?, self.b.label());
        let result = if ty == Type::Void {
            None
        } else {
            Some(self.local_object("result#", ty, span)?)
        };
        if let Some(result) = &result {
            self.fill(
                result,
                (self.frame.name != "main").then_some(Origin::Uninitialised),
                span,
            )?;
        }
        self.frame.jumped_to = body
            .find(&|it| it.kind() == "goto_statement")
            .into_iter()
            .map(|it| self.index.text(it.part("label")))
            .collect();
        self.frame.repeated |= !self.frame.jumped_to.is_empty();
        (self.frame.result, self.frame.exit) = (result.clone(), Some(exit));
        let (mut code, _) = self.apart(|this| this.compound(body, false))?;
        if let Some((name, (_, span, _))) = self.frame.labels.iter().find(|it| !it.1.2) {
            return error(*span, format!("there is no label `{name}`"));
        }
        let mut annotated = self
            .index
            .source
            .annotations
            .keys()
            .filter(|it| body.byte_range().contains(it));
        if let Some(stray) = annotated.find(|it| !self.seen_annotations.contains(*it)) {
            return unsupported(
                self.index.source.code.span(*stray),
                "an annotation that is not before a statement",
            );
        }
        if !self.frame.jumped_to.is_empty() {
            // A jump can pass over a declaration.
            for local in self.frame.locals.clone().iter().filter(|it| !it.whole) {
                self.fill(local, Some(Origin::Uninitialised), span)?;
            }
            let targets = self
                .frame
                .labels
                .values()
                .map(|it| it.0)
                .chain(self.frame.case_labels.iter().copied())
                .collect();
            code = self.structured(code, &targets);
        }
        self.b.block(exit, code);
        Ok(result)
    }

    fn inline(
        &mut self,
        name: &'a str,
        definition: Declared<'a>,
        arguments: Vec<Value<'a>>,
        span: Span,
    ) -> Result<Value<'a>> {
        if self.callers.len() > 500 || self.frame.name == name || self.callers.contains(&name) {
            return unsupported(
                span,
                format!("recursion without a contract; give `{name}` one"),
            );
        }
        let frame = Frame::new(
            name,
            self.index.span(definition.declarator),
            self.frame.repeated,
        );
        let (caller, loops, era) = (
            std::mem::replace(&mut self.frame, frame),
            self.b.program.loops.len(),
            self.b.new_era(),
        );
        let labels = std::mem::replace(&mut self.logic.labels, vec![("Pre".into(), Some(era))]);
        self.callers.push(caller.name);
        let (setup, _) = self.apart(|this| this.parameters(definition, Some(arguments), span))?;
        let (code, result) = self.apart(|this| this.body(definition))?;
        self.callers.pop();
        (self.frame, self.logic.labels) = (caller, labels);
        let (mut code, ()) = self.apart(|this| {
            this.b.append_from(era, code);
            Ok(())
        })?;
        // Where a small function leaves its parameters alone, its code reads better with the arguments in their place.
        if self.b.program.loops.len() == loops {
            let written = writes(&code);
            let mut changed = written.clone();
            changed.extend(writes(&setup));
            let steady = |stmt: &Stmt| match stmt {
                Stmt::Assign(var, value)
                    if !written.contains(var)
                        && value.vars().is_disjoint(&changed)
                        && value.size() < 100 =>
                {
                    Some((var.clone(), value.clone()))
                }
                _ => None,
            };
            let values: Map<_, _> = setup.iter().filter_map(steady).collect();
            code = code
                .iter()
                .map(|it| it.map_terms(&mut |term| term.substitute(&values)))
                .collect();
        }
        if name.starts_with("__VERIFIER_") {
            code.iter_mut().for_each(|stmt| {
                if let Stmt::Assert(claim) = stmt {
                    claim.span = span
                }
            });
        }
        self.b.append([setup, code].concat());
        result.map_or(Ok(Value::Void), |place| self.load(&place, span))
    }

    /// All cells of the objects that `pointer` may point into, and of those that can be reached from them.
    pub(super) fn reachable(
        &mut self,
        pointer: &Place<'a>,
        areas: &mut Vec<(Place<'a>, Area)>,
        seen: &mut Set<RegionId>,
        span: Span,
    ) -> Result<()> {
        self.reachable_through(&[], pointer, areas, seen, span)
    }

    /// `path` has the regions that lead to `pointer`, with the types of their elements.
    fn reachable_through(
        &mut self,
        path: &[(RegionId, Type<'a>)],
        pointer: &Place<'a>,
        areas: &mut Vec<(Place<'a>, Area)>,
        seen: &mut Set<RegionId>,
        span: Span,
    ) -> Result<()> {
        let Some(ty) = self
            .regions
            .get(pointer.region)
            .element
            .clone()
            .or(Some(pointer.ty.clone()))
            .filter(|it| *it != Type::Void)
        else {
            return Ok(());
        };
        if !seen.insert(self.regions.root(pointer.region))
            || pointer.address == super::memory::null()
        {
            return Ok(());
        }
        // A chain of structs has no last link, so all its links share one region.
        if let Some((earlier, _)) = path
            .iter()
            .find(|it| matches!(ty, Type::Struct(_)) && it.1 == ty)
        {
            return self.merge(*earlier, pointer.region, span);
        }
        let path = [path, &[(pointer.region, ty.clone())]].concat();
        let region = self.regions.get(pointer.region);
        let is_text = region.sole().is_some_and(|it| it.name == "string#");
        for leaf in if is_text {
            Vec::new()
        } else {
            self.leaves(
                &Place {
                    ty,
                    ..pointer.clone()
                },
                span,
            )?
        } {
            areas.push((leaf.clone(), Area::cell(&self.storage(&leaf), &[])));
            if let Type::Pointer(pointee) = &leaf.ty {
                let next = Place::new(
                    self.pointed_region(&leaf, pointee)?,
                    Term::int(0),
                    (**pointee).clone(),
                );
                self.reachable_through(&path, &next, areas, seen, span)?;
            }
        }
        Ok(())
    }

    /// Lets a callee write anything into `areas`.
    pub(super) fn clobber(
        &mut self,
        areas: Vec<(Place<'a>, Area)>,
        origin: &Origin,
        span: Span,
    ) -> Result<()> {
        for (leaf, area) in &areas {
            self.note_write(leaf, area, span);
        }
        for (leaf, area) in areas {
            let outer = self.regions.get(self.regions.outermost(leaf.region));
            let exact = (outer.sole().is_some() || !area.bounds.is_empty())
                && matches!(leaf.ty, Type::Number(_));
            havoc_areas(
                &mut self.b,
                &[area],
                if exact {
                    origin
                } else {
                    &Origin::Approximation
                },
                span,
            );
            if let Type::Pointer(pointee) = &leaf.ty {
                let region = self.regions.child(leaf.region, "*", false);
                self.escape(region, pointee, span)?;
            }
        }
        Ok(())
    }

    /// Notes that pointers into `region` come from code that we do not see.
    fn escape(&mut self, region: RegionId, pointee: &Type<'a>, span: Span) -> Result<()> {
        self.regions
            .update(region, |it| !std::mem::replace(&mut it.many, true));
        self.expose(region, "memory", pointee, self.pass.start)?;
        let visible: Vec<Place<'a>> = self.pass.globals.values().cloned().collect();
        for global in visible {
            if self.first_element(&global).ty.matches(pointee)
                && self
                    .regions
                    .get(global.region)
                    .objects
                    .values()
                    .all(|it| it.name != "string#")
            {
                self.merge(global.region, region, span)?;
            }
        }
        Ok(())
    }

    /// Any value of type `ty`, as the result of a call with these arguments.
    pub(super) fn any_result(
        &mut self,
        ty: &Type<'a>,
        arguments: &[Value<'a>],
        origin: Origin,
        span: Span,
    ) -> Result<Value<'a>> {
        let name = if let Origin::Call(name) = &origin {
            format!("{name}()")
        } else {
            "result#".into()
        };
        Ok(match ty {
            Type::Void => Value::Void,
            Type::Number(numeric) => Value::Number(
                self.b
                    .draw(&name, numeric.sort(), numeric.range(), origin, span),
                *numeric,
            ),
            Type::Pointer(pointee) => {
                let region = self.regions.next();
                self.escape(region, pointee, span)?;
                for argument in arguments {
                    match argument {
                        Value::Pointer(it) if it.ty.matches(pointee) || **pointee == Type::Void => {
                            self.merge(region, it.region, span)?
                        }
                        _ => {}
                    }
                }
                Value::Pointer(Place::new(
                    region,
                    self.b
                        .draw(&name, Sort::Int, None, Origin::Approximation, span),
                    (**pointee).clone(),
                ))
            }
            Type::Opaque(construct) => return unsupported(span, construct),
            _ => {
                let place = self.local_object(&name, ty.clone(), span)?;
                let mut areas = Vec::new();
                self.fill(&place, Some(origin), span)?;
                for leaf in self
                    .leaves(&place, span)?
                    .into_iter()
                    .filter(|it| matches!(it.ty, Type::Pointer(_)))
                {
                    areas.push((
                        leaf.clone(),
                        Area::cell(&self.storage(&leaf), &self.indices(&leaf)),
                    ));
                }
                self.clobber(areas, &Origin::Approximation, span)?;
                Value::Record(place)
            }
        })
    }

    fn call_unknown(
        &mut self,
        name: &str,
        declared: Option<Declared<'a>>,
        arguments: Vec<Value<'a>>,
        dropped: bool,
        span: Span,
    ) -> Result<Value<'a>> {
        if [
            "setjmp",
            "longjmp",
            "_setjmp",
            "pthread_create",
            "fork",
            "signal",
            "atexit",
            "qsort",
            "realloc",
        ]
        .contains(&name)
        {
            return unsupported(span, format!("`{name}`"));
        }
        let origin = if headers::is_library_function(name) {
            Origin::Approximation
        } else {
            Origin::Call(name.into())
        };
        let declarations = declared
            .map(|it| self.index.parameters(it.declarator))
            .unwrap_or_default();
        let (mut areas, mut seen) = (Vec::new(), Set::default());
        for (at, argument) in arguments.iter().enumerate() {
            let read_only = declarations
                .get(at)
                .is_some_and(|it| self.index.has_word(*it, "const"))
                || name.ends_with("printf") && !name.starts_with('s');
            let holders = match argument {
                Value::Pointer(pointer) if !read_only => {
                    self.reachable(pointer, &mut areas, &mut seen, span)?;
                    continue;
                }
                Value::Pointer(place) | Value::Record(place) => self.leaves(place, span)?,
                _ => continue,
            };
            for holder in holders {
                if let Type::Pointer(pointee) = &holder.ty {
                    let next = Place::new(
                        self.pointed_region(&holder, pointee)?,
                        Term::int(0),
                        (**pointee).clone(),
                    );
                    self.reachable(&next, &mut areas, &mut seen, span)?;
                }
            }
        }
        let ty = match declared {
            Some(declared) => self.result_type(declared)?,
            None => Type::Number(self.implicit_result(name)),
        };
        if !self.index.globals.is_empty() && !name.starts_with("__VERIFIER_") {
            self.b.trust(format!(
                "`{name}` changes no global variable, except through the pointers that it is given"
            ));
        }
        self.clobber(areas, &origin, span)?;
        if origin != Origin::Approximation {
            self.interface
                .inputs
                .extend(super::harness::spelling(&ty).map(|ty| (name.to_string(), ty)));
        } else if dropped {
            // A library call whose result is not used leaves the run exact.
            return Ok(Value::Void);
        }
        let mut value = self.any_result(&ty, &arguments, origin, span)?;
        if let ("rand", [result]) = (name, &value.terms()[..]) {
            self.b.assume(Term::int(0).le(&number(result)));
        }
        Ok(value)
    }

    /// An undeclared function returns `int`, unless its name is a harness's way to say another type.
    fn implicit_result(&self, name: &str) -> Numeric {
        let suffix = ["__VERIFIER_nondet_", "unknown_", "nondet_"]
            .iter()
            .find_map(|it| name.strip_prefix(it))
            .unwrap_or("int");
        let words = match suffix {
            "bool" => "_Bool".into(),
            "unsigned" => suffix.into(),
            _ => suffix
                .strip_prefix('u')
                .map_or(suffix.into(), |rest| format!("unsigned {rest}"))
                .replace("longlong", "long long"),
        };
        if let Some(Type::Number(numeric)) = self.primitive(&words) {
            numeric
        } else {
            INT
        }
    }

    pub(super) fn is_shared(&self, region: RegionId) -> bool {
        let outer = self.regions.get(self.regions.outermost(region));
        outer.has(Storage::Foreign) || outer.has(Storage::Global)
    }
}
