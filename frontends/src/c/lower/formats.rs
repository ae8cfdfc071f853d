//! Calls of `printf`, `scanf` and their kin with a literal format: what each conversion reads and writes.

use super::call::{self, Usage};
use super::code::Lowering;
use super::output::{self, Output, Source};
use crate::c::tree::{self, ExprKind as Tree, Format};
use crate::c::types::{self, FloatKind, IntegerKind, TypeKind};
use crate::frontend::{Result, error};
use crate::function::{Binary, Comparison, Expr, Site, Statement, Type};
use crate::machine::Numeric;
use ilinva_ir::{Int, Origin, Span};

/// The most that a number or a pointer prints, beyond its precision. `%f` of the greatest `long double` is longest.
const LONGEST_NUMBER: u64 = 24;
const LONGEST_HEXADECIMAL_FLOAT: u64 = 27;
const LONGEST_FIXED_POINT: u64 = 5000;

const BLANKS: &[u8] = b" \t\n\x0b\x0c\r";

/// The text of a string literal, up to its first zero.
pub(super) fn literal(expr: &tree::Expr) -> Option<Vec<u8>> {
    match &expr.kind {
        Tree::Convert(inner) | Tree::Decay(inner) if expr.ty.is_pointer() => literal(inner),
        Tree::String(values) if expr.ty.element()?.as_integer() == Some(IntegerKind::Char) => Some(
            values
                .iter()
                .take_while(|value| **value != 0)
                .map(|value| *value as u8)
                .collect(),
        ),
        _ => None,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Amount {
    Unsaid,
    Given(u64),
    /// `*`. To `scanf` it says that nothing is stored.
    Star,
}

/// What stands before a conversion in its format.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lead {
    Nothing,
    Blank,
    Other,
}

struct Conversion {
    lead: Lead,
    /// Whether only blanks stand before it.
    is_first: bool,
    /// Whether a flag adds a sign or a prefix.
    is_decorated: bool,
    width: Amount,
    precision: Amount,
    size: Vec<u8>,
    letter: u8,
}

struct Parser<'f>(&'f [u8]);

impl Parser<'_> {
    fn take_while(&mut self, test: impl Fn(&u8) -> bool) -> Vec<u8> {
        let (taken, rest) = self
            .0
            .split_at(self.0.iter().take_while(|byte| test(byte)).count());
        self.0 = rest;
        taken.to_vec()
    }

    fn accept(&mut self, byte: u8) -> bool {
        let rest = self.0.strip_prefix(&[byte]);
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }

    fn amount(&mut self) -> Option<Amount> {
        let is_star = self.accept(b'*');
        let digits = String::from_utf8(self.take_while(u8::is_ascii_digit)).ok()?;
        Some(match digits.is_empty() {
            _ if is_star => Amount::Star,
            true => Amount::Unsaid,
            false => Amount::Given(digits.parse::<u32>().ok()?.into()),
        })
    }

    /// The conversions, and how many other characters there are. `None` if one is not understood.
    fn format(mut self, is_scanning: bool) -> Option<(Vec<Conversion>, u64)> {
        let mut conversions = Vec::new();
        let mut plain = 0;
        let mut lead = Lead::Nothing;
        let mut is_first = true;
        while let Some(byte) = self.0.split_off_first() {
            if *byte != b'%' || self.accept(b'%') {
                plain += 1;
                is_first &= byte.is_ascii_whitespace();
                lead = if byte.is_ascii_whitespace() {
                    Lead::Blank
                } else {
                    Lead::Other
                };
                continue;
            }
            let flags = self.take_while(|flag| b"-+ #0".contains(flag));
            let width = self.amount()?;
            let precision = match self.accept(b'.').then(|| self.amount()) {
                Some(Some(Amount::Unsaid)) => Amount::Given(0),
                Some(amount) => amount?,
                None => Amount::Unsaid,
            };
            let size = self.take_while(|letter| b"hljztL".contains(letter));
            let letter = *self.0.split_off_first()?;

            if is_scanning && letter == b'[' {
                self.accept(b'^');
                self.accept(b']');
                self.take_while(|member| *member != b']');
                self.accept(b']');
            } else if !b"diouxXaAeEfFgGcspn".contains(&letter) {
                return None;
            }
            if b"cs[".contains(&letter) && !size.is_empty() {
                return None;
            }
            conversions.push(Conversion {
                lead: std::mem::replace(&mut lead, Lead::Other),
                is_first: std::mem::take(&mut is_first),
                is_decorated: flags.iter().any(|flag| b"+ #".contains(flag)),
                width,
                precision,
                size,
                letter,
            });
        }
        Some((conversions, plain))
    }
}

impl Conversion {
    /// The type of the number that it reads or prints.
    fn number_type(&self, lowering: &mut Lowering) -> Type {
        let integer = match &self.size[..] {
            b"hh" => IntegerKind::SignedChar,
            b"h" => IntegerKind::Short,
            b"" => IntegerKind::Int,
            b"l" | b"z" | b"t" => IntegerKind::Long,
            _ => IntegerKind::LongLong,
        };
        let ty = match (self.letter, &self.size[..]) {
            (b'd' | b'i' | b'n', _) => types::Type::integer(integer),
            (b'o' | b'u' | b'x' | b'X', _) => types::Type::integer(integer.unsigned()),
            (b'p', _) => types::Type::void().pointer(),
            (b'c' | b's' | b'[', _) => types::Type::integer(IntegerKind::Char),
            (_, b"") => types::Type::new(TypeKind::Float(FloatKind::Float)),
            (_, b"l") => types::Type::new(TypeKind::Float(FloatKind::Double)),
            _ => types::Type::new(TypeKind::Float(FloatKind::LongDouble)),
        };
        lowering.symbols.ty(&ty)
    }

    /// Stores any number where `pointer` points.
    fn store(&self, lowering: &mut Lowering, pointer: Expr, origin: Origin) {
        let span = pointer.span;
        let ty = self.number_type(lowering);
        let fits = match (pointer.ty.target(), &ty) {
            (Some(Type::Number(Numeric::Int(own))), Type::Number(Numeric::Int(wanted))) => {
                own.bits == wanted.bits
            }
            _ => false,
        };
        let origin = if matches!(ty, Type::Number(_)) {
            origin
        } else {
            Origin::Approximation
        };
        let pointer = if fits {
            pointer
        } else {
            pointer.converted(&Type::pointer_to(ty))
        };
        let place = pointer.target(Site::unnumbered(span));
        lowering.emit(Statement::Havoc {
            place,
            origin,
            span,
        });
    }
}

/// The arguments after a format. A literal is not evaluated unless it is asked for.
struct Arguments<'t> {
    values: std::vec::IntoIter<(Option<Expr>, &'t tree::Expr)>,
    /// The strings among them that have been printed.
    sources: Vec<Source>,
    site: Site,
}

impl Arguments<'_> {
    fn next(&mut self, lowering: &mut Lowering) -> Result<Expr> {
        match self.values.next() {
            Some((Some(value), _)) => Ok(value),
            Some((None, text)) => super::expression::value(lowering, text),
            None => error(self.site.span, "this format needs more arguments"),
        }
    }

    /// Takes the next one if it is a literal, and gives its length.
    fn literal_length(&mut self) -> Option<u64> {
        let length = literal(self.values.as_slice().first()?.1)?.len();
        self.values.next();
        Some(length as u64)
    }

    fn pointer(&mut self, lowering: &mut Lowering) -> Result<Expr> {
        let value = self.next(lowering)?;
        match value.ty {
            Type::Pointer { .. } => Ok(value),
            Type::Number(Numeric::Int(_)) => Ok(value.converted(&Type::pointer_to(Type::Void))),
            _ => error(value.span, "this conversion needs a pointer"),
        }
    }
}

/// Lowers a call, unless its format is no literal or is not understood.
pub(super) fn lower(
    lowering: &mut Lowering,
    function: &tree::Function,
    format: Format,
    written: &[tree::Expr],
    site: Site,
    usage: Usage,
) -> Option<Result<Option<Expr>>> {
    let position = function.ty.as_function()?.parameters.len().checked_sub(1)?;
    let text = literal(written.get(position)?)?;
    let (conversions, plain) = Parser(&text).format(format.is_scanning)?;

    let outcome = evaluated(lowering, written, position, site).and_then(|(fixed, mut rest)| {
        let result = if format.is_scanning {
            scan(lowering, format, &conversions, fixed, &mut rest)?
        } else {
            let lengths = print(lowering, format, &conversions, plain, &mut rest)?;
            let output = Output {
                target: fixed,
                lengths,
                sources: rest.sources,
            };
            output.write(lowering, format, site, usage)?
        };
        Ok(result)
    });
    Some(outcome)
}

/// The arguments before the format, which is at `position`, and those after it.
fn evaluated<'t>(
    lowering: &mut Lowering,
    written: &'t [tree::Expr],
    position: usize,
    site: Site,
) -> Result<(Vec<Expr>, Arguments<'t>)> {
    let mut values = call::arguments(lowering, Vec::new(), &written[..position])?;
    let rest = &written[position + 1..];
    for argument in rest.iter().filter(|argument| literal(argument).is_none()) {
        values = call::arguments(lowering, values, std::slice::from_ref(argument))?;
    }

    // Each is evaluated before the first is used.
    let kept: Vec<Expr> = values
        .into_iter()
        .map(|value| lowering.kept(value))
        .collect();
    let mut kept = kept.into_iter();
    let fixed = kept.by_ref().take(position).collect();
    let mut paired = |argument| {
        (
            literal(argument).map_or_else(|| kept.next(), |_| None),
            argument,
        )
    };
    let values = rest.iter().map(&mut paired).collect::<Vec<_>>().into_iter();
    Ok((
        fixed,
        Arguments {
            values,
            sources: Vec::new(),
            site,
        },
    ))
}

fn scan(
    lowering: &mut Lowering,
    format: Format,
    conversions: &[Conversion],
    mut fixed: Vec<Expr>,
    arguments: &mut Arguments,
) -> Result<Option<Expr>> {
    let site = arguments.site;
    let span = site.span;
    let storing = || {
        conversions
            .iter()
            .filter(|conversion| conversion.width != Amount::Star)
    };
    let counted = storing()
        .filter(|conversion| conversion.letter != b'n')
        .count();
    fixed.push(Expr::integer(counted, span));
    let Some(done) = call::direct(lowering, format.whole, fixed, site, Usage::Value)? else {
        return Ok(None);
    };

    // Any input matches `%s` and `%c`.
    if storing().any(|conversion| conversion.is_first && b"sc".contains(&conversion.letter)) {
        let none = Expr::number(done.ty.clone(), 0, span);
        lowering.assume(
            done.clone().compared(Comparison::Unequal, none),
            Site::unnumbered(span),
        );
    }

    let mut needed = 0;
    for conversion in storing() {
        let pointer = arguments.pointer(lowering)?;
        needed += usize::from(conversion.letter != b'n');
        let (code, ()) =
            lowering.apart(|lowering| scan_one(lowering, format, conversion, pointer))?;
        let mut is_reached = done.clone().compared(
            Comparison::AtLeast,
            Expr::number(done.ty.clone(), needed, span),
        );
        if conversion.letter == b'n' {
            is_reached = lowering.arbitrary(Type::Truth, Origin::Approximation, span);
        }
        lowering.emit(Statement::If(is_reached, code, Vec::new()));
    }
    Ok(Some(done))
}

fn scan_one(
    lowering: &mut Lowering,
    format: Format,
    conversion: &Conversion,
    pointer: Expr,
) -> Result<()> {
    let span = pointer.span;
    let site = Site::unnumbered(span);
    let input = Origin::Call("scanf".into());
    match (conversion.letter, conversion.width) {
        (b'c', Amount::Unsaid) if conversion.lead == Lead::Blank => {
            conversion.store(lowering, pointer.clone(), input);
            assume_not_blank(lowering, conversion, pointer);
        }
        // What was read before it may tell what it cannot be.
        (b'c', Amount::Unsaid) if conversion.lead == Lead::Other => {
            conversion.store(lowering, pointer, Origin::Approximation)
        }
        (b'c', Amount::Given(width)) => {
            let operation = crate::function::Memory::Scramble {
                to: pointer,
                bytes: Expr::integer(width, span),
                origin: if conversion.lead == Lead::Nothing {
                    input
                } else {
                    Origin::Approximation
                },
            };
            lowering.emit(Statement::Memory(operation, site));
        }
        (b's' | b'[', width) => {
            let width = if let Amount::Given(width) = width {
                width
            } else {
                i32::MAX as u64
            };
            let values = vec![pointer.clone(), Expr::integer(width, span)];
            call::direct(lowering, format.string, values, site, Usage::Dropped)?;
            if conversion.letter == b'[' {
                scramble_string(lowering, pointer, width, span);
            }
        }
        // A number of so few digits cannot be any number.
        (b'n', _) | (_, Amount::Given(_)) => {
            conversion.store(lowering, pointer, Origin::Approximation)
        }
        _ => conversion.store(lowering, pointer, input),
    }
    Ok(())
}

/// A blank in the format has skipped all blanks of the input.
fn assume_not_blank(lowering: &mut Lowering, conversion: &Conversion, pointer: Expr) {
    let span = pointer.span;
    let site = Site::unnumbered(span);
    let pointer = match pointer.ty.target() {
        Some(Type::Number(Numeric::Int(range))) if u32::from(range.bits) == u8::BITS => pointer,
        _ => pointer.converted(&Type::pointer_to(conversion.number_type(lowering))),
    };

    let letter = Expr::load(pointer.target(site), span).converted(&Type::Integer);
    let differs = |blank: &u8| {
        letter
            .clone()
            .compared(Comparison::Unequal, Expr::integer(*blank, span))
    };
    lowering.assume(Expr::all(BLANKS.iter().map(differs), span), site);
}

/// Which characters `%[` takes is not modelled: they may be blanks too.
fn scramble_string(lowering: &mut Lowering, pointer: Expr, width: u64, span: Span) {
    let site = Site::unnumbered(span);
    let text = pointer.converted(&Type::pointer_to(Type::Number(Numeric::Int(
        crate::machine::signed(8),
    ))));
    let length = lowering.arbitrary(
        Type::Number(crate::machine::INT),
        Origin::Approximation,
        span,
    );
    let number = |value: u64| Expr::number(length.ty.clone(), value, span);
    let is_possible = number(1).compared(Comparison::AtMost, length.clone());
    lowering.assume(
        is_possible.and(length.clone().compared(Comparison::AtMost, number(width))),
        site,
    );

    let operation = crate::function::Memory::Scramble {
        to: text.clone(),
        bytes: length.clone(),
        origin: Origin::Approximation,
    };
    lowering.emit(Statement::Memory(operation, site));
    let end = text.moved(length).target(site);
    let zero = Expr::number(end.ty.clone(), 0, span);
    lowering.assign(end, zero);
}

/// Checks what is printed, and gives the least and the greatest length of the output.
fn print(
    lowering: &mut Lowering,
    format: Format,
    conversions: &[Conversion],
    plain: u64,
    arguments: &mut Arguments,
) -> Result<[Expr; 2]> {
    let span = arguments.site.span;
    let mut lengths = [plain, plain].map(|length| Expr::integer(length, span));
    for conversion in conversions {
        let mut amount = |amount, default: i64| match amount {
            Amount::Unsaid => Ok(Expr::integer(default, span)),
            Amount::Given(count) => Ok(Expr::integer(count, span)),
            Amount::Star => integer(arguments.next(lowering)?),
        };
        let width = amount(conversion.width, 0)?;
        let precision = amount(conversion.precision, -1)?;

        let own = print_one(lowering, format, conversion, precision, arguments)?;
        for (total, length) in lengths.iter_mut().zip(own) {
            let padded = match conversion.width {
                Amount::Unsaid => length,
                _ => greater(greater(width.clone(), width.clone().opposite()), length),
            };
            *total = total.clone().combined(Binary::Add, padded);
        }
    }

    // Where the output goes to a stream, its length is not used.
    Ok(if output::writes_to_memory(lowering, format) {
        lengths
    } else {
        [0, 0].map(|zero| Expr::integer(zero, span))
    })
}

fn integer(value: Expr) -> Result<Expr> {
    match value.ty {
        Type::Number(Numeric::Int(_)) => Ok(value.converted(&Type::Integer)),
        _ => error(value.span, "this conversion needs an integer"),
    }
}

fn greater(left: Expr, right: Expr) -> Expr {
    left.clone()
        .compared(Comparison::Less, right.clone())
        .choosing(right, left)
}

fn print_one(
    lowering: &mut Lowering,
    format: Format,
    conversion: &Conversion,
    precision: Expr,
    arguments: &mut Arguments,
) -> Result<[Expr; 2]> {
    let span = arguments.site.span;
    let exactly = |length: Expr| Ok([length.clone(), length]);
    if conversion.letter == b'n' {
        let pointer = arguments.pointer(lowering)?;
        conversion.store(lowering, pointer, Origin::Approximation);
        return exactly(Expr::integer(0, span));
    }
    if conversion.letter == b's' {
        if conversion.precision == Amount::Unsaid
            && let Some(length) = arguments.literal_length()
        {
            return exactly(Expr::integer(length, span));
        }
        let start = arguments.pointer(lowering)?;
        let values = vec![start.clone(), precision.clone()];
        let length = call::direct(
            lowering,
            format.string,
            values,
            Site::unnumbered(span),
            Usage::Value,
        )?;
        let length = length.map_or(Ok(Expr::integer(0, span)), integer)?;
        let source = Source::new(start, length.clone(), precision);
        arguments.sources.push(source);
        return exactly(length);
    }

    let value = arguments.next(lowering)?;
    let is_plain = !conversion.is_decorated
        && conversion.precision == Amount::Unsaid
        && matches!(value.ty, Type::Number(Numeric::Int(_)));
    let longest = match conversion.letter {
        b'c' => return exactly(Expr::integer(1, span)),
        b'd' | b'i' | b'u' | b'o' | b'x' | b'X' if is_plain => {
            let value = value.converted(&conversion.number_type(lowering));
            return exactly(digits(value, conversion.letter));
        }
        b'a' | b'A' => LONGEST_HEXADECIMAL_FLOAT,
        b'f' | b'F' => LONGEST_FIXED_POINT,
        _ => LONGEST_NUMBER,
    };
    let precision = greater(precision, Expr::integer(0, span));
    Ok([
        Expr::integer(0, span),
        Expr::integer(longest, span).combined(Binary::Add, precision),
    ])
}

/// How many characters an integer takes.
fn digits(value: Expr, letter: u8) -> Expr {
    let span = value.span;
    let base: u8 = match letter {
        b'o' => 8,
        b'x' | b'X' => 16,
        _ => 10,
    };
    let most = match &value.ty {
        Type::Number(Numeric::Int(range)) => range.high(),
        _ => Int::ZERO,
    };
    let value = value.converted(&Type::Integer);
    let count_if = |comparison, limit: Int| {
        let holds = value
            .clone()
            .compared(comparison, Expr::integer(limit, span));
        holds.converted(&Type::Integer)
    };

    let mut length =
        Expr::integer(1, span).combined(Binary::Add, count_if(Comparison::Less, Int::ZERO));
    let mut power = Int::from(base);
    while power <= most {
        length = length.combined(Binary::Add, count_if(Comparison::AtLeast, power.clone()));
        length = length.combined(Binary::Add, count_if(Comparison::AtMost, -&power));
        power *= base;
    }
    length
}
