//! What names, pointers and memory predicates mean in ACSL.

use super::memory::{Place, null};
use super::overlap::Extent;
use super::types::Type;
use super::{Binding, Lowering, Value, literal};
use crate::builder::Builder;
use crate::frontend::{Result, error, unsupported};
use crate::machine::{Numeric, signed};
use crate::regions::{RegionId, Storage};
use crate::spec::{Area, Expr, Form, Host, Logic, Val};
use ilinva_ir::{Origin, Sort, Span, Term};

/// Elements that the entry point's precondition says are valid, if `holds`.
pub(super) struct ValidRange {
    pub(super) region: RegionId,
    pub(super) first: Term,
    pub(super) last: Term,
    pub(super) written: Extent,
    pub(super) writable: bool,
    pub(super) holds: Term,
}

/// A set of objects: a first one, and for each index that ranges, its position among the indices and its last value.
pub(super) struct Cells<'a> {
    pub(super) first: Place<'a>,
    ranges: Vec<(usize, Option<Term>, Option<Term>)>,
}

fn of_value<'a>(value: Value<'a>) -> Val<Value<'a>> {
    if let Value::Number(term, _) = value {
        Val::Term(term)
    } else {
        Val::Ref(value)
    }
}

impl<'a> Lowering<'a> {
    fn spec_pointer(&mut self, expr: &Expr) -> Result<Place<'a>> {
        match self.evaluate(expr)? {
            Val::Ref(Value::Pointer(place)) => Ok(place),
            Val::Cells(..) => {
                unsupported(expr.span, "this use of a pointer that is a logic variable")
            }
            _ => error(expr.span, "this must be a pointer"),
        }
    }

    /// The elements at `offset` from those of `base`, where the offset may be a range.
    fn shifted(&mut self, mut base: Cells<'a>, offset: &Expr) -> Result<Cells<'a>> {
        self.reach(
            &Place {
                named: true,
                ..base.first.clone()
            },
            false,
            offset.span,
        )?;
        if let Form::Range(low, high) = &*offset.form {
            let [low, high] = [low, high].map(|it| {
                it.as_ref()
                    .map(|it| self.integer_term(it).map(|it| base.first.address.add(&it)))
                    .transpose()
            });
            base.ranges.push((base.first.prefix.len(), low?, high?));
        } else {
            base.first = base.first.moved(&self.integer_term(offset)?);
        }
        Ok(base)
    }

    /// The objects that a set of pointers points to.
    pub(super) fn pointed_to(&mut self, expr: &Expr) -> Result<Cells<'a>> {
        match &*expr.form {
            Form::Binary(operator, base, offset)
                if operator == "+" && matches!(*offset.form, Form::Range(..)) =>
            {
                let base = self.pointed_to(base)?;
                self.shifted(base, offset)
            }
            Form::Unary(operator, inner) if operator == "&" => self.designated(inner),
            Form::Index(..) | Form::Field(..) => {
                let cells = self.designated(expr)?;
                match self.load(&cells.first, expr.span)? {
                    Value::Pointer(first)
                        if cells.ranges.is_empty() || matches!(cells.first.ty, Type::Array(..)) =>
                    {
                        Ok(Cells { first, ..cells })
                    }
                    _ => unsupported(expr.span, "this set of pointers"),
                }
            }
            _ => Ok(Cells {
                first: self.spec_pointer(expr)?,
                ranges: Vec::new(),
            }),
        }
    }

    /// The objects that an lvalue with ranges designates.
    pub(super) fn designated(&mut self, expr: &Expr) -> Result<Cells<'a>> {
        let quiet = std::mem::replace(&mut self.b.quiet, true);
        let single = |first| {
            Ok(Cells {
                first,
                ranges: Vec::new(),
            })
        };
        let cells = match &*expr.form {
            Form::Index(base, index) => self
                .pointed_to(base)
                .and_then(|base| self.shifted(base, index)),
            Form::Unary(operator, pointer) if operator == "*" => self.pointed_to(pointer),
            Form::Field(owner, name) => self.designated(owner).and_then(|it| {
                Ok(Cells {
                    first: self.member(&it.first, name, expr.span)?,
                    ..it
                })
            }),
            Form::Name(name)
                if self.logic.bound.iter().all(|it| it.0 != *name)
                    && let Some(Binding::Object(place)) = self.spec_name(name, expr.span)? =>
            {
                single(place)
            }
            _ => match self.evaluate(expr)? {
                Val::Ref(Value::Record(place)) => single(place),
                _ => error(expr.span, "this is not a place in memory"),
            },
        };
        self.b.quiet = quiet;
        cells
    }

    /// The cells that the targets of an `assigns` clause name, each with a place in it.
    pub(super) fn areas(&mut self, targets: &[Expr]) -> Result<Vec<(Place<'a>, Area)>> {
        let mut areas = Vec::new();
        for target in targets
            .iter()
            .filter(|it| !matches!(it.name(), Some("\\nothing" | "\\result")))
        {
            let cells = self.designated(target)?;
            let depth = if cells.first.whole {
                0
            } else {
                self.indices(&cells.first).len()
            };
            for leaf in self.leaves(&cells.first, target.span)? {
                let mut area = Area::cell(&self.storage(&leaf), &self.indices(&leaf)[..depth]);
                for (at, low, high) in cells.ranges.iter().filter(|it| it.0 < depth) {
                    area.bounds[*at] = (low.clone(), high.clone());
                }
                areas.push((leaf, area));
            }
        }
        Ok(areas)
    }

    fn extent(&mut self, expr: &Expr) -> Result<(Place<'a>, Term, Term)> {
        let Cells { first, ranges } = self.pointed_to(expr)?;
        match &ranges[..] {
            [] => Ok((first.clone(), first.address.clone(), first.address)),
            [(at, Some(low), Some(high))] if *at == first.prefix.len() => {
                Ok((first, low.clone(), high.clone()))
            }
            _ => unsupported(expr.span, "a set of pointers that is not one closed range"),
        }
    }

    fn validity(&mut self, pointers: &Expr, writable: bool) -> Result<Term> {
        let (place, first, last) = self.extent(pointers)?;
        let (region, empty) = (self.regions.outermost(place.region), last.lt(&first));
        if !self.pass.stating_validity
            || !self.regions.get(region).has(Storage::Foreign)
            || !place.prefix.is_empty()
        {
            return Ok(empty.or(&self.valid(place.region, &first, &last, writable)));
        }
        if !self.logic.bound.is_empty()
            && [&first, &last]
                .iter()
                .any(|it| it.vars().iter().any(|var| var.name().contains("#q")))
        {
            return unsupported(
                pointers.span,
                "`\\valid` under a quantifier in a precondition",
            );
        }
        let holds = self
            .b
            .draw("valid#", Sort::Bool, None, Origin::Parameter, pointers.span);
        let is_null = self
            .regions
            .get(region)
            .nullable
            .then(|| first.lt(&null().div(&Term::int(2))));
        self.b
            .assume(holds.implies(&is_null.unwrap_or(Term::bool(false)).implies(&empty)));
        let written = Extent {
            region: self.regions.root(place.region),
            first: first.clone(),
            last: last.clone(),
        };
        let (first, last) = (self.b.freeze(&first), self.b.freeze(&last));
        self.pass.valid_ranges.push(ValidRange {
            region,
            first,
            last,
            written,
            writable,
            holds: holds.clone(),
        });
        self.pass
            .extents
            .extend(self.logic.bound.is_empty().then(|| pointers.clone()));
        Ok(holds)
    }

    fn separation(&mut self, sets: &[Expr], span: Span) -> Result<Term> {
        let extents = sets
            .iter()
            .map(|it| self.extent(it))
            .collect::<Result<Vec<_>>>()?;
        if self.pass.stating_validity && self.logic.bound.is_empty() {
            self.pass.extents.extend(sets.iter().cloned());
        }
        let mut apart = Vec::new();
        for (at, (a, a_first, a_last)) in extents.iter().enumerate() {
            for (b, b_first, b_last) in &extents[..at] {
                if self.regions.outermost(a.region) != self.regions.outermost(b.region) {
                    let sides =
                        [(a, a_first, a_last), (b, b_first, b_last)].map(|(place, first, last)| {
                            Extent {
                                region: self.regions.root(place.region),
                                first: first.clone(),
                                last: last.clone(),
                            }
                        });
                    apart.push(self.separate(sides, span));
                    continue;
                }
                if self.regions.root(a.region) != self.regions.root(b.region) {
                    return unsupported(
                        span,
                        "`\\separated` on different parts of one kind of object",
                    );
                }
                let rows = a
                    .prefix
                    .iter()
                    .zip(&b.prefix)
                    .map(|(x, y)| x.equals(y).not());
                apart.push(Term::any(
                    [
                        a_last.lt(b_first),
                        b_last.lt(a_first),
                        a_last.lt(a_first),
                        b_last.lt(b_first),
                    ]
                    .into_iter()
                    .chain(rows),
                ));
            }
        }
        Ok(Term::all(apart))
    }

    fn spec_name(&mut self, name: &str, span: Span) -> Result<Option<Binding<'a>>> {
        if self.logic.in_definition() {
            self.globally(span, |this| this.lookup(name, span))
        } else {
            self.lookup(name, span)
        }
    }
}

impl<'a> Host for Lowering<'a> {
    type Ref = Value<'a>;
    const CHAINS: bool = true;

    fn builder(&mut self) -> &mut Builder {
        &mut self.b
    }

    fn logic(&mut self) -> &mut Logic<Value<'a>> {
        &mut self.logic
    }

    fn access(&mut self, expr: &Expr) -> Result<Option<Val<Value<'a>>>> {
        let span = expr.span;
        let place = match &*expr.form {
            Form::Name(name) if name == "\\null" => return Ok(Some(Val::Term(Term::int(0)))),
            Form::Name(name) => match self.spec_name(name, span)? {
                Some(Binding::Object(place)) => place,
                Some(Binding::Constant(value)) => return Ok(Some(Val::Term(value))),
                _ => return Ok(None),
            },
            Form::Number(text) => {
                let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
                let value = literal::integer(text, 64)
                    .map(|it| Term::int(it.0))
                    .or_else(|| digits.parse::<ilinva_ir::Int>().ok().map(Term::int));
                let value = value
                    .or_else(|| literal::float(text.strip_suffix(['f', 'F'])?, 32))
                    .or_else(|| literal::rational(text).map(Term::real));
                return Ok(value.map(Val::Term));
            }
            Form::Character(text) => {
                return Ok(literal::character(text).map(|it| Val::Term(Term::int(it))));
            }
            Form::SizeOf(name) => {
                let ty = match self.spec_name(&name.words, span)? {
                    Some(Binding::Object(place)) => place.ty,
                    _ => self.named_type(&name.words, span)?,
                };
                return Ok(Some(Val::Term(self.layout(&ty, span)?.0)));
            }
            Form::Call {
                name, arguments, ..
            } => {
                return Ok(Some(Val::Term(match (name.as_str(), &arguments[..]) {
                    ("\\valid" | "\\valid_read", [pointers]) => {
                        self.validity(pointers, name == "\\valid")?
                    }
                    ("\\separated", sets) => self.separation(sets, span)?,
                    _ => return Ok(None),
                })));
            }
            Form::Unary(operator, inner) if operator == "&" => {
                let place = self.designated(inner)?.first;
                return Ok(Some(Val::Ref(Value::Pointer(if place.whole {
                    self.first_element(&place)
                } else {
                    place
                }))));
            }
            Form::Unary(operator, _) if operator != "*" => return Ok(None),
            Form::Index(..) | Form::Field(..) | Form::Unary(..) => match self.designated(expr)? {
                Cells { first, ranges } if ranges.is_empty() => first,
                _ => return unsupported(span, "a range of cells as a value"),
            },
            _ => return Ok(None),
        };
        self.load(&place, span).map(of_value).map(Some)
    }

    fn combine(
        &mut self,
        operator: &str,
        left: Val<Value<'a>>,
        right: Val<Value<'a>>,
        span: Span,
    ) -> Result<Val<Value<'a>>> {
        let [left, right] = [left, right].map(|it| match it {
            Val::Term(term) if *term.sort() == Sort::Int => {
                Ok(Value::Number(term, Numeric::Int(signed(64))))
            }
            Val::Ref(pointer @ Value::Pointer(_)) => Ok(pointer),
            _ => unsupported(
                span,
                format!("`{operator}` on these operands in an annotation"),
            ),
        });
        self.binary(operator, left?, right?, span).map(of_value)
    }

    fn pointed_cells(&mut self, reference: &Value<'a>, span: Span) -> Result<Option<(Term, Term)>> {
        let Value::Pointer(
            place @ Place {
                ty: Type::Number(_),
                ..
            },
        ) = reference
        else {
            return Ok(None);
        };
        let Value::Number(cell, _) = self.load(place, span)? else {
            return Ok(None);
        };
        Ok(cell
            .args_of(&ilinva_ir::Op::Select)
            .map(|it| (it[0].clone(), it[1].clone())))
    }

    fn machine_type(&mut self, words: &str, span: Span) -> Result<Numeric> {
        match self.named_type(words, span)? {
            Type::Number(numeric) => Ok(numeric),
            _ => unsupported(span, format!("logic variables of type `{words}`")),
        }
    }
}
