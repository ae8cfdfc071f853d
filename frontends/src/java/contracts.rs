//! Entry points, and the two sides of a contract: proving it, and using it at a call.

use super::classes::{Method, Type};
use super::heap::Slot;
use super::jml::of_value;
use super::{Frame, Lowering, Pass, Value};
use crate::frontend::{Result, error};
use crate::regions::{Regions, Storage};
use crate::spec::{Area, Contract, Host, havoc_areas, with_cell};
use crate::syntax::Parts;
use ilinva_ir::{Check, Map, Origin, Set, Span, Term};

const MAX_PASSES: usize = 50;

fn is_bounded(targets: &[crate::spec::Expr]) -> bool {
    targets.iter().all(|it| it.name() != Some("\\everything"))
}

impl<'a> Lowering<'a> {
    /// Notes a write to `area`, and checks it against the entry point's `assignable` clauses.
    pub(super) fn note_write(&mut self, slot: &Slot, area: &Area, span: Span) {
        let Some(region) = slot
            .holder
            .map(|it| self.regions.get(it))
            .filter(|it| it.objects.is_empty() || it.has(Storage::Foreign))
        else {
            return;
        };
        let is_new = area
            .bounds
            .first()
            .and_then(|it| it.1.as_ref())
            .filter(|_| region.has(Storage::Heap))
            .map_or(Term::bool(false), |id| id.lt(&Term::int(0)));
        let allowed = self
            .pass
            .allowed_writes
            .iter()
            .flatten()
            .map(|(guard, allowed)| guard.implies(&area.within(allowed)));
        self.b
            .check(Check::Frame, is_new.or(&Term::all(allowed)), span);
    }

    /// The class invariants that `method` may assume, or with `after`, must leave true.
    fn invariants(&mut self, method: &Method<'a>, after: bool) -> Result<Vec<(Term, Span)>> {
        let applies = !method.is_static && (after || method.name != "new");
        let scopes = std::mem::replace(&mut self.frame.scopes, vec![Map::default()]);
        let formulas = self.classes.classes[method.class]
            .invariants
            .iter()
            .filter(|_| applies)
            .map(|it| Ok((self.formula(it)?, it.span)))
            .collect();
        self.frame.scopes = scopes;
        formulas
    }

    fn postconditions(
        &mut self,
        method: &Method<'a>,
        result: Value,
        era: usize,
    ) -> Result<Vec<(Term, Span)>> {
        let labels = std::mem::replace(
            &mut self.logic.labels,
            vec![("Old".into(), Some(era)), ("Pre".into(), Some(era))],
        );
        let stated = method.contract.as_ref().map(|it| {
            self.with_bound(vec![("\\result".into(), of_value(result))], |this| {
                it.postconditions(this, era)
            })
        });
        self.logic.labels = labels;
        Ok([
            stated.transpose()?.unwrap_or_default(),
            self.invariants(method, true)?,
        ]
        .concat())
    }

    /// What a call of `method` may write, if its contract does not say: what its body writes, as far as that is plain.
    fn clobber_by_body(&mut self, method: &'a Method<'a>, span: Span) -> Result<()> {
        let body = method.node.field("body");
        let changes = |it: tree_sitter::Node| {
            it.kind().starts_with("assignment") || it.kind().starts_with("update")
        };
        let calls = |it: tree_sitter::Node| {
            it.kind() == "argument_list"
                && it.parent().is_some_and(|call| {
                    !["length", "charAt", "abs", "min", "max", method.name]
                        .contains(&self.classes.source(call.part("name")))
                })
        };
        let is_field = |name: &str| {
            self.classes
                .classes
                .values()
                .any(|it| it.fields.contains_key(name))
        };
        let mut assigned = Vec::new();
        let mut open: Vec<_> = body.into_iter().collect();
        while let Some(node) = open.pop() {
            let found: Vec<_> = node
                .items()
                .into_iter()
                .flat_map(|it| it.find(&changes))
                .collect();
            assigned.extend(found.iter().map(|it| it.items()[0]));
            open.extend(found);
        }
        let targets: Vec<_> = assigned
            .iter()
            .copied()
            .filter(|it| it.kind() != "identifier" || is_field(self.classes.source(*it)))
            .collect();
        let is_plain = body.is_some_and(|it| it.find(&calls).is_empty()) && method.name != "new";
        if is_plain && targets.is_empty() {
            return Ok(());
        }
        let is_assigned = |name: &str| assigned.iter().any(|it| self.classes.source(*it) == name);
        let parameter = |node: tree_sitter::Node| {
            self.frame.scopes[0]
                .get(self.classes.source(node))
                .filter(|_| !is_assigned(self.classes.source(node)))
                .cloned()
        };
        let cell = |it: &tree_sitter::Node| {
            Some((
                parameter(it.field("array")?)?,
                parameter(it.field("index")?)?,
            ))
            .filter(|it| it.0.ty.element().is_some_and(|it| !it.is_reference()))
        };
        let recurses =
            body.is_some_and(|it| !it.find(&|it| it.kind() == "argument_list").is_empty());
        if let Some(cells) = targets
            .iter()
            .map(cell)
            .collect::<Option<Vec<_>>>()
            .filter(|_| is_plain && !recurses)
        {
            for (array, index) in cells {
                let Value::Reference(array) = self.load(&array) else {
                    continue;
                };
                let slot = self.cell(&array, &index.var.term());
                self.note_write(&slot, &Area::cell(&slot.var, &slot.indices), span);
                havoc_areas(
                    &mut self.b,
                    &[Area::cell(&slot.var, &slot.indices)],
                    &Origin::Approximation,
                    span,
                );
            }
            return Ok(());
        }
        let (mut seen, mut slots) = (Set::default(), Vec::new());
        let parameters: Vec<Slot> = self
            .frame
            .scopes
            .iter()
            .flat_map(|it| it.values().cloned())
            .collect();
        let given: Vec<Value> = self
            .frame
            .this
            .clone()
            .map(Value::Reference)
            .into_iter()
            .chain(parameters.iter().map(|it| self.load(it)))
            .collect();
        for value in given {
            if let Value::Reference(reference) = value {
                self.reachable(&reference, &mut seen, &mut slots, span)?;
            }
        }
        let only_cells = is_plain && targets.iter().all(|it| it.kind() == "array_access");
        slots.retain(|it| !only_cells || it.var.base_name().ends_with("[]"));
        self.clobber(slots, span);
        self.clobber_statics(span)
    }

    /// A call of `method`, whose frame is current and holds the arguments.
    pub(super) fn call_by_contract(
        &mut self,
        method: &'a Method<'a>,
        contract: &Contract,
        span: Span,
    ) -> Result<Value> {
        for (formula, _) in [
            contract.preconditions(self)?,
            self.invariants(method, false)?,
        ]
        .concat()
        {
            self.b.check(Check::Precondition, formula, span);
        }
        for slot in self.frame.scopes[0]
            .clone()
            .values()
            .filter(|it| it.ty.is_reference() && !method.has_nullable)
        {
            let is_present = slot
                .var
                .term()
                .equals(&super::heap::null())
                .not()
                .or(&Term::bool(!self.regions.get(slot.target).nullable));
            self.b.check(Check::Precondition, is_present, span);
        }
        if method.node.field("body").is_none() {
            self.b
                .trust(format!("`{}` meets its contract", method.name));
        }
        let era = self.b.new_era();
        let (code, result) = self.apart(|this| {
            this.b.draw(
                "call#",
                ilinva_ir::Sort::Bool,
                None,
                Origin::Approximation,
                span,
            );
            match contract.cases[0]
                .assigns
                .as_ref()
                .filter(|it| is_bounded(it) && method.name != "new")
            {
                Some(targets) => {
                    for (slot, area) in this.in_era(Some(era), |this| this.areas(targets))? {
                        this.note_write(&slot, &area, span);
                        if slot.ty.is_reference() {
                            this.clobber(vec![slot], span)
                        } else {
                            havoc_areas(&mut this.b, &[area], &Origin::Approximation, span)
                        }
                    }
                }
                None => this.clobber_by_body(method, span)?,
            }
            if contract
                .cases
                .iter()
                .any(|it| it.signals.as_ref().is_none_or(|it| !it.is_empty()))
            {
                this.may_throw(span)?;
            }
            let slot = this.local("result#", method.result.clone());
            if method.result != Type::Void {
                this.arbitrary(
                    &slot,
                    true,
                    method.has_nullable,
                    Origin::Approximation,
                    span,
                );
            }
            // It may return one of its arguments.
            let same: Vec<_> = this.frame.scopes[0]
                .values()
                .filter(|it| it.ty == slot.ty && it.ty.is_reference())
                .map(|it| it.target)
                .collect();
            same.into_iter()
                .for_each(|it| _ = this.regions.merge(it, slot.target));
            let result = if method.result == Type::Void {
                Value::Void
            } else {
                this.load(&slot)
            };
            this.postconditions(method, result.clone(), era)?
                .into_iter()
                .for_each(|it| this.b.assume(it.0));
            Ok(result)
        })?;
        self.b.append_from(era, code);
        Ok(result)
    }

    fn entry_inputs(&mut self, method: &'a Method<'a>, span: Span) -> Result<()> {
        let ty = Type::named(method.class);
        if method.name == "new" {
            self.name_hint = Some("this".into());
            let object = self.allocate(ty);
            for field in self.classes.classes[method.class]
                .fields
                .values()
                .filter(|it| !it.is_static)
            {
                let slot = self.field_slot(Some(&object), field, span)?;
                self.b.assign(
                    &slot.var,
                    with_cell(
                        &slot.var.term(),
                        &slot.indices,
                        &self.default(&slot.ty, &slot.ty.sort()),
                    ),
                );
            }
            self.frame.this = Some(object);
        } else if !method.is_static {
            let slot = self.local("this", ty);
            self.arbitrary(&slot, false, false, Origin::Parameter, span);
            self.frame.this = if let Value::Reference(this) = self.load(&slot) {
                Some(this)
            } else {
                None
            };
        }
        for (name, ty) in &method.parameters {
            let slot = self.declare(name, ty.clone());
            self.b.timeless.swap_remove(&slot.var);
            self.arbitrary(&slot, false, method.has_nullable, Origin::Parameter, span);
        }
        Ok(())
    }

    fn entry_pass(&mut self, method: &'a Method<'a>, span: Span) -> Result<()> {
        let era = self.b.new_era();
        self.pass.entry = era;
        self.logic.labels = vec![("Old".into(), Some(era)), ("Pre".into(), Some(era))];
        self.load_class(method.class, span)?;
        let (inputs, ()) = self.apart(|this| this.entry_inputs(method, span))?;
        let (code, ()) = self.apart(|this| {
            let preconditions = method
                .contract
                .as_ref()
                .map(|it| it.preconditions(this))
                .transpose()?
                .unwrap_or_default();
            [preconditions, this.invariants(method, false)?]
                .concat()
                .into_iter()
                .for_each(|it| this.b.assume(it.0));
            let mut allowed = Vec::new();
            for case in method.contract.iter().flat_map(|it| &it.cases) {
                if let Some(classes) = &case.signals {
                    let guard = this.in_era(Some(era), |this| this.conjunction(&case.guard))?;
                    this.pass.allowed_exceptions.push((guard, classes));
                }
                let Some(targets) = case.assigns.as_ref().filter(|it| is_bounded(it)) else {
                    continue;
                };
                let (guard, areas) = this.in_era(Some(era), |this| {
                    Ok((this.conjunction(&case.guard)?, this.areas(targets)?))
                })?;
                allowed.push((guard, areas.into_iter().map(|it| it.1).collect()));
            }
            this.pass.allowed_writes = Some(allowed);
            let result = this
                .body(method)?
                .map_or(Value::Void, |slot| this.load(&slot));
            if let (Value::Reference(it), true) =
                (&result, method.contract.is_some() && !method.has_nullable)
            {
                let is_present = it
                    .id
                    .equals(&super::heap::null())
                    .not()
                    .or(&Term::bool(!this.regions.get(it.region).nullable));
                this.b.check(Check::Postcondition, is_present, span);
            }
            // A caller's view of a parameter is its value on entry.
            let parameters: Vec<_> = this.frame.scopes[0]
                .values()
                .map(|it| it.var.clone())
                .collect();
            let on_entry = parameters
                .into_iter()
                .map(|var| (var.clone(), this.b.snapshot(era, &var).term()))
                .collect();
            for (formula, span) in this.postconditions(method, result, era)? {
                this.b
                    .check(Check::Postcondition, formula.substitute(&on_entry), span);
            }
            Ok(())
        })?;
        self.finish_sites(&code);
        self.b
            .append([std::mem::take(&mut self.pass.prologue), inputs].concat());
        self.b.append_from(era, code);
        Ok(())
    }

    pub(super) fn entry(&mut self, method: &'a Method<'a>, name: &str) -> Result<()> {
        let (span, checkpoint) = (
            self.classes.span(method.node.part("name")),
            self.b.checkpoint(),
        );
        (self.regions, self.exact_classes, self.escaped) =
            (Regions::default(), Map::default(), Set::default());
        for _ in 0..MAX_PASSES {
            self.b.restore(&checkpoint);
            self.sites.truncate(checkpoint.1);
            self.frame = Frame::new(method.class, method.name, None, false);
            let from_start = method.name == "main" && method.is_static;
            self.pass = Pass {
                start: span,
                from_start,
                class: method.class,
                ..Pass::default()
            };
            self.entry_pass(method, span)?;
            if !self.regions.restart() {
                self.b.finish_procedure(name);
                return Ok(());
            }
        }
        error(
            span,
            "the references of this method are too entangled to follow",
        )
    }
}
