//! When two types are the same one, as far as C is concerned.

use super::conversion;
use crate::c::types::{ArrayLength, FunctionType, Type, TypeKind};

/// The type that has all the information of both, if they are compatible.
pub(super) fn composite(left: &Type, right: &Type) -> Option<Type> {
    if left.qualifiers() != right.qualifiers() {
        return None;
    }
    if let (Some(one), Some(other)) = (left.enumeration(), right.enumeration())
        && one != other
    {
        return None;
    }

    match (left.kind(), right.kind()) {
        (TypeKind::Pointer(one), TypeKind::Pointer(other)) => Some(
            composite(one, other)?
                .pointer()
                .qualified(left.qualifiers()),
        ),
        (TypeKind::Array(one, one_length), TypeKind::Array(other, other_length)) => {
            let length = match (one_length, other_length) {
                (ArrayLength::Fixed(a), ArrayLength::Fixed(b)) if a != b => return None,
                (_, ArrayLength::Fixed(_)) | (ArrayLength::Unknown, _) => other_length,
                _ => one_length,
            };
            Some(composite(one, other)?.array(*length))
        }
        (TypeKind::Function(one), TypeKind::Function(other)) => Some(Type::new(
            TypeKind::Function(composite_function(one, other)?),
        )),
        (one, other) => (one == other).then(|| left.clone()),
    }
}

fn composite_function(left: &FunctionType, right: &FunctionType) -> Option<FunctionType> {
    let result = composite(&left.result, &right.result)?;
    if !left.has_prototype || !right.has_prototype {
        let known = if left.has_prototype { left } else { right };
        return Some(FunctionType {
            result,
            ..known.clone()
        });
    }

    if left.is_variadic != right.is_variadic || left.parameters.len() != right.parameters.len() {
        return None;
    }
    let pairs = left.parameters.iter().zip(&right.parameters);
    let parameters = pairs.map(|(one, other)| composite(one, other));
    Some(FunctionType {
        result,
        parameters: parameters.collect::<Option<_>>()?,
        ..left.clone()
    })
}

/// Whether a program's own declaration can mean a function of the library. People write `int` for `size_t`, and
/// `char *` for `const void *`.
pub(super) fn resembles(declared: &Type, library: &Type) -> bool {
    let (Some(declared), Some(library)) = (declared.as_function(), library.as_function()) else {
        return false;
    };
    let is_alike = |(one, other): (&Type, &Type)| {
        one.is_pointer() && other.is_pointer()
            || one.is_integer() && other.is_integer()
            || conversion::is_same_value_type(one, other)
    };

    let has_alike_parameters = declared.parameters.len() == library.parameters.len()
        && declared.is_variadic == library.is_variadic
        && declared
            .parameters
            .iter()
            .zip(&library.parameters)
            .all(is_alike);
    let has_alike_result =
        declared.result.is_void() || is_alike((&declared.result, &library.result));
    !library.has_prototype || has_alike_result && (!declared.has_prototype || has_alike_parameters)
}
