//! Terms and formulas.

use super::catalogue::Catalogue;
use super::meaning::{self, Meaning};
use super::syntax::{self, Form, Prefix};
use super::{aggregates, builtins, comparisons, operators, places, sets, types};
use crate::c::literal::{self, Number};
use crate::c::lower::Symbols;
use crate::c::tree::{Entity, LogicItem, Scope};
use crate::frontend::{Result, error, unsupported};
use crate::function::{Expr, ExprKind, MarkId, Measure, Moment, PlaceKind, Type};
use crate::machine::{Numeric, signed};
use ilinva_ir::{Int, Span, Term};

/// Where a term stands, which decides the labels that it may use.
#[derive(Clone, PartialEq)]
pub(super) enum Setting {
    Precondition,
    Frame,
    Postcondition,
    Body,
    /// The annotation of a loop.
    Loop,
    /// The contract of a statement, which starts at this mark.
    Statement(MarkId),
    /// A definition or a fact.
    Logic {
        labels: Vec<String>,
        is_library: bool,
        /// Its position among the logic's items.
        position: usize,
    },
}

impl Setting {
    pub(super) fn of_logic(labels: &[String], source: &LogicItem) -> Setting {
        Setting::Logic {
            labels: labels.to_vec(),
            is_library: source.is_library,
            position: source.position,
        }
    }
}

pub(super) struct Reader<'r, 'u> {
    pub(super) symbols: &'r mut Symbols<'u>,
    pub(super) catalogue: &'r mut Catalogue<'u>,
    pub(super) scope: Scope,
    pub(super) setting: Setting,
    /// The names of the logic that are in scope, innermost last.
    pub(super) bound: Vec<(String, Meaning)>,
    /// What the labels of the definition or the fact around the term stand for.
    pub(super) labels: Vec<Moment>,
    /// The state that the term is read in.
    pub(super) now: Moment,
    /// Whether the term is inside `\at` or `\old`.
    is_dated: bool,
}

impl<'r, 'u> Reader<'r, 'u> {
    pub(super) fn new(
        symbols: &'r mut Symbols<'u>,
        catalogue: &'r mut Catalogue<'u>,
        scope: Scope,
        setting: Setting,
    ) -> Reader<'r, 'u> {
        let labels: Vec<Moment> = match &setting {
            Setting::Logic { labels, .. } => (0..labels.len().max(1)).map(Moment::Label).collect(),
            _ => Vec::new(),
        };
        Reader {
            symbols,
            catalogue,
            scope,
            setting,
            bound: Vec::new(),
            now: labels.first().copied().unwrap_or(Moment::Here),
            labels,
            is_dated: false,
        }
    }

    pub(super) fn logic_variable(&self, name: &str) -> Option<&Meaning> {
        self.bound
            .iter()
            .rfind(|(own, _)| own == name)
            .map(|(_, meaning)| meaning)
    }

    pub(super) fn moment(&mut self, label: &str, span: Span) -> Result<Moment> {
        let marks = self.symbols.marks();
        let moment = match (&self.setting, label) {
            (Setting::Logic { labels, .. }, _) => {
                let position = labels.iter().position(|own| own == label);
                position
                    .or((labels.len() <= 1 && label == "Here").then_some(0))
                    .map(|position| self.labels[position])
            }
            (_, "Here")
            | (Setting::Postcondition | Setting::Statement(_), "Post")
            | (Setting::Loop, "LoopCurrent") => Some(Moment::Here),
            (_, "Pre") | (Setting::Postcondition | Setting::Frame, "Old") => Some(Moment::Entry),
            (Setting::Precondition | Setting::Frame | Setting::Postcondition, _) => None,
            (Setting::Statement(start), "Old") => Some(Moment::Mark(*start)),
            (_, "LoopEntry") => Some(Moment::LoopEntry),
            (_, "LoopCurrent") => marks.turn().map(Moment::Mark),
            _ => marks.label(label).map(Moment::Mark),
        };
        match moment {
            Some(Moment::Mark(id)) => Ok(Moment::Mark(marks.read(id))),
            Some(moment) => Ok(moment),
            None => unsupported(span, format!("the label `{label}` in this place")),
        }
    }

    /// Fails if it is not said in which state memory is read.
    pub(super) fn check_dated(&self, span: Span) -> Result<()> {
        match self.labels.len() > 1 && !self.is_dated {
            true => error(span, "this needs a label: use `\\at`"),
            false => Ok(()),
        }
    }

    /// `term` as it is at `moment`.
    pub(super) fn at(&mut self, moment: Moment, term: &syntax::Expr) -> Result<Meaning> {
        let was_dated = std::mem::replace(&mut self.is_dated, true);
        let outer = std::mem::replace(&mut self.now, moment);
        let meaning = self.term(term);
        self.now = outer;
        self.is_dated = was_dated;
        Ok(meaning?.dated(moment))
    }

    /// `meaning`, so that it can be given a name and be used under other labels.
    pub(super) fn settled(&self, meaning: Meaning, span: Span) -> Result<Meaning> {
        if matches!(meaning, Meaning::Stored(_, Moment::Current)) {
            self.check_dated(span)?;
        }
        Ok(meaning.dated(self.now))
    }

    pub(super) fn formula(&mut self, term: &syntax::Expr) -> Result<Expr> {
        operators::coerced(self.value(term)?, &Type::Truth)
    }

    pub(super) fn integer(&mut self, term: &syntax::Expr) -> Result<Expr> {
        operators::coerced(self.value(term)?, &Type::Integer)
    }

    pub(super) fn value(&mut self, term: &syntax::Expr) -> Result<Expr> {
        let meaning = self.term(term)?;
        self.scalar(meaning, term.span)
    }

    /// An array is the address of its first element.
    pub(super) fn scalar(&mut self, meaning: Meaning, span: Span) -> Result<Expr> {
        match meaning {
            Meaning::Value(value) => Ok(value),
            Meaning::Stored(array, moment) if array.ty.element().is_some() => {
                Ok(meaning::dated(array.decayed(span), moment))
            }
            Meaning::Stored(place, moment)
                if !matches!(place.ty, Type::Void | Type::Code | Type::Record(_)) =>
            {
                if moment == Moment::Current {
                    self.check_dated(span)?;
                }
                Ok(meaning::dated(Expr::load(place, span), moment))
            }
            Meaning::Base(inside) => {
                let offset =
                    comparisons::measured(Measure::Offset, inside.clone(), Moment::Current);
                Ok(inside
                    .converted(&Type::pointer_to(places::BYTE))
                    .moved(offset.opposite()))
            }
            Meaning::Set(_) => unsupported(span, "a set as a value"),
            _ => error(span, "this must be a number, a pointer or a formula"),
        }
    }

    /// What `operation` makes of `term`, or of each of its elements if it is a union.
    fn for_each(
        &mut self,
        term: &syntax::Expr,
        operation: &mut dyn FnMut(&mut Self, Meaning) -> Result<Meaning>,
    ) -> Result<Meaning> {
        sets::mapped(self.term(term)?, &mut |element| operation(self, element))
    }

    /// The same for two operands.
    fn for_each_pair(
        &mut self,
        [left, right]: [&syntax::Expr; 2],
        operation: &dyn Fn(&mut Self, [Meaning; 2]) -> Result<Meaning>,
    ) -> Result<Meaning> {
        let (left, right) = (self.term(left)?, self.term(right)?);
        if !matches!(left, Meaning::Set(_)) && !matches!(right, Meaning::Set(_)) {
            return operation(self, [left, right]);
        }
        sets::mapped(left, &mut |one| {
            sets::mapped(right.clone(), &mut |other| {
                operation(self, [one.clone(), other])
            })
        })
    }

    pub(super) fn term(&mut self, term: &syntax::Expr) -> Result<Meaning> {
        let span = term.span;
        match &*term.form {
            Form::Name(name) => self.name(name, span),
            Form::Call {
                name,
                labels,
                arguments,
            } if name.starts_with('\\') => builtins::call(self, name, labels, arguments, span),
            Form::Call {
                name,
                labels,
                arguments,
            } => self.apply(name, labels, arguments, span),
            Form::Index(base, index) => self
                .for_each_pair([base, index], &|reader, [base, index]| {
                    places::indexed(reader, base, index, span)
                }),
            Form::Field(owner, name) => self.for_each(owner, &mut |reader, owner| {
                aggregates::member(reader, owner, name, span)
            }),
            Form::Prefix(Prefix::Target, inner) => self.for_each(inner, &mut |reader, pointer| {
                places::dereferenced(reader, pointer, span)
            }),
            Form::Prefix(Prefix::Address, inner) => {
                self.for_each(inner, &mut |_, object| places::address(object, span))
            }
            Form::Arithmetic(operator, left, right) => {
                self.for_each_pair([left, right], &|reader, sides| {
                    let [left, right] = sides.map(|side| reader.scalar(side, span));
                    operators::arithmetic(*operator, left?, right?).map(Meaning::Value)
                })
            }
            Form::Cast(name, inner) => self.conversion(name, inner, span),
            Form::Conditional(test, then, otherwise) => {
                let test = self.formula(test)?;
                let sides = [self.term(then)?, self.term(otherwise)?];
                aggregates::chosen(self, test, sides)
            }
            Form::Let(name, value, body) => {
                let value = self.term(value)?;
                self.with_names(vec![(name.clone(), self.settled(value, span)?)], body)
            }
            Form::Lambda(binders, body) => self.lambda(binders, body),
            Form::Set(elements) => {
                let elements = elements
                    .iter()
                    .map(|element| self.term(element).map(sets::members));
                Ok(Meaning::Set(elements.collect::<Result<Vec<_>>>()?.concat()))
            }
            Form::Comprehension(element, binders, guard) => {
                self.comprehension(element, binders, guard.as_ref())
            }
            Form::Update(Some(whole), updates) => {
                let whole = self.term(whole)?;
                self.updated(whole, updates)
            }
            _ => self.plain(term).map(Meaning::Value),
        }
    }

    /// A term that can only be a scalar, or a range.
    fn plain(&mut self, term: &syntax::Expr) -> Result<Expr> {
        let span = term.span;
        match &*term.form {
            Form::Number(text) => number(text, span),
            Form::Character(text) => Ok(Expr::integer(literal::character(text, span)?.value, span)),
            Form::Text(pieces) => self.text(pieces, span),
            Form::Prefix(operator, inner) => {
                operators::prefixed(*operator, self.value(inner)?, span)
            }
            Form::SizeOfType(name) => {
                let ty = types::named(self, name, span)?;
                self.size(&ty, span)
            }
            Form::SizeOf(inner) => self.size_of(inner),
            Form::Connective(connective, left, right) => Ok(operators::connected(
                *connective,
                self.formula(left)?,
                self.formula(right)?,
            )),
            Form::Chain(first, rest) => comparisons::chain(self, first, rest),
            Form::Member(element, set) => {
                let (element, set) = (self.term(element)?, self.term(set)?);
                sets::subset(self, &element, &set, span)
            }
            Form::Quantified(quantifier, binders, body) => {
                self.quantified(*quantifier, binders, body)
            }
            Form::Range(low, high) => {
                let [low, high] =
                    [low, high].map(|end| end.as_ref().map(|end| self.integer(end)).transpose());
                Ok(Expr::new(Type::Integer, span, ExprKind::Range(low?, high?)))
            }
            Form::DynamicType => Ok(self.catalogue.unknown_truth(span)),
            Form::Unsupported(construct) => unsupported(span, construct),
            _ => error(span, "values in braces need a cast to their type"),
        }
    }

    fn updated(&mut self, whole: Meaning, updates: &[syntax::Update]) -> Result<Meaning> {
        updates.iter().try_fold(whole, |whole, update| {
            aggregates::update(self, whole, &update.designators, &update.value)
        })
    }

    fn conversion(
        &mut self,
        name: &syntax::TypeName,
        inner: &syntax::Expr,
        span: Span,
    ) -> Result<Meaning> {
        let ty = types::named(self, name, span)?;
        if let Form::Update(None, updates) = &*inner.form {
            return self.updated(aggregates::blank(&ty), updates);
        }
        self.for_each(inner, &mut |reader, inner| {
            if ty.is_aggregate() && inner.ty() == Some(&ty) {
                return Ok(inner);
            }
            let ty = types::scalar(reader, name, span)?;
            let value = reader.scalar(inner, span)?;
            reader.cast(value, &ty).map(Meaning::Value)
        })
    }

    fn name(&mut self, name: &str, span: Span) -> Result<Meaning> {
        if let Some(meaning) = self.logic_variable(name) {
            return sets::renamed(meaning.clone(), span);
        }
        let has_result = matches!(self.setting, Setting::Postcondition | Setting::Frame);
        let value = match (name, self.symbols.unit().names.lookup(self.scope, name)) {
            ("\\true" | "\\false", _) => Expr::truth(name == "\\true", span),
            ("\\null", _) => Expr::new(Type::pointer_to(Type::Void), span, ExprKind::Null),
            ("\\empty" | "\\nothing", _) => return Ok(Meaning::Set(Vec::new())),
            ("\\result", _) => {
                return match self.symbols.result().filter(|_| has_result) {
                    Some(result) => Ok(Meaning::Stored(result, Moment::Current)),
                    None => error(span, "there is no `\\result` here"),
                };
            }
            _ if name.starts_with('\\') => return builtins::call(self, name, &[], &[], span),
            (_, Some(Entity::Variable(id))) => {
                return Ok(Meaning::Stored(
                    self.symbols.place(*id, span)?,
                    Moment::Current,
                ));
            }
            (_, Some(Entity::Enumerator(value, _))) => Expr::integer(*value, span),
            (_, Some(Entity::Refused(reason))) => return Err((**reason).clone()),
            (_, Some(Entity::Function(id))) if !self.catalogue.has_constant(name) => {
                let function = ExprKind::Function(self.symbols.function(*id));
                Expr::new(Type::pointer_to(Type::Code), span, function)
            }
            _ => return self.apply(name, &[], &[], span),
        };
        Ok(Meaning::Value(value))
    }

    fn size_of(&mut self, term: &syntax::Expr) -> Result<Expr> {
        let meaning = self.term(term)?;
        let ty = match (&*term.form, &meaning) {
            (Form::Text(_), Meaning::Value(start)) => match start.place().map(|first| &*first.kind)
            {
                Some(PlaceKind::Element(text, ..)) => Some(&text.ty),
                _ => None,
            },
            _ => meaning.ty(),
        };
        self.size(ty.unwrap_or(&Type::Integer), term.span)
    }

    fn text(&mut self, pieces: &[String], span: Span) -> Result<Expr> {
        let text = literal::string(pieces.iter().map(String::as_str), span)?;
        let values = text
            .values
            .iter()
            .filter_map(|value| i64::try_from(value).ok());
        let values: Vec<i64> = values.chain([0]).collect();
        let element = Type::Number(Numeric::Int(text.element.int_type()));
        Ok(self.symbols.string(element, &values, span).decayed(span))
    }

    fn size(&self, ty: &Type, span: Span) -> Result<Expr> {
        match self.symbols.module().bytes(ty) {
            Some(bytes) => Ok(Expr::integer(bytes, span)),
            None => unsupported(span, "the size of this, in an annotation"),
        }
    }
}

fn number(text: &str, span: Span) -> Result<Expr> {
    // An integer of an annotation may have any size.
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let large = match digits.strip_prefix("0x") {
        Some(digits) => Int::from_str_radix(digits, 16).ok(),
        None => digits.parse().ok().filter(|_| !digits.starts_with('0')),
    };
    if let Some(value) = large {
        return Ok(Expr::integer(value, span));
    }

    let double = text
        .strip_suffix(['d', 'D'])
        .filter(|digits| digits.contains('.') && !text.starts_with("0x"));
    match literal::number(double.unwrap_or(text), signed(64).bits, span)? {
        Number::Floating(number) if double.is_some() => {
            Ok(super::reals::constant(64, number.value, span))
        }
        Number::Integer(integer) => Ok(Expr::integer(integer.value, span)),
        Number::Floating(number) if number.is_imaginary => {
            unsupported(span, "complex numbers in an annotation")
        }
        Number::Floating(number) if number.precision == literal::Precision::Float => {
            let value = Term::constant(ilinva_ir::Value::float(32, number.value));
            Ok(Expr::new(
                Type::Number(Numeric::Float(32)),
                span,
                ExprKind::Constant(value),
            ))
        }
        Number::Floating(number) => Ok(Expr::new(
            Type::Real,
            span,
            ExprKind::Constant(Term::real(number.exact)),
        )),
    }
}
