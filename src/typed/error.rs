//! Why a value of the user's type did not go in or come out.

use core::fmt::{self, Display};

use serde::{de, ser};

use crate::error::{ConvertError, EditError};

/// Why a value was not stored. Nothing has changed, unless it is [`Unstable`](Self::Unstable).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SerializeError {
    /// The container refused the edit.
    Edit(EditError),
    /// Only a struct with named fields goes into a hash. One with `#[serde(flatten)]` is a map.
    NotAStruct,
    /// The value's own `Serialize` failed, or it has a sequence or map of unknown length.
    Rejected,
    /// The value did not serialize the same way twice.
    Unstable,
}

impl Display for SerializeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Edit(cause) => return cause.fmt(f),
            Self::NotAStruct => "value is not a struct with named fields",
            Self::Rejected => "value refused to serialize, or has a sequence of unknown length",
            Self::Unstable => "value did not serialize the same way twice",
        })
    }
}

impl core::error::Error for SerializeError {}

impl From<EditError> for SerializeError {
    fn from(cause: EditError) -> Self {
        Self::Edit(cause)
    }
}

impl ser::Error for SerializeError {
    fn custom<T: Display>(_: T) -> Self {
        Self::Rejected
    }
}

/// Why a value could not be read as a type, and in which field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DeserializeError {
    kind: DeserializeErrorKind,
    field: Option<&'static str>,
}

/// The cause of a [`DeserializeError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum DeserializeErrorKind {
    /// A field is not the number, `bool` or text that its type asks for.
    Convert(ConvertError),
    /// The bytes are not postcard's form of the type.
    Malformed {
        /// How far into the value the reading came.
        offset: usize,
    },
    /// The type ends before the value does, so it is not the one that was stored.
    TrailingBytes {
        /// Where in the value it ends.
        offset: usize,
    },
    /// A field with no default is missing.
    MissingField,
    /// A field appears twice.
    DuplicateField,
    /// The hash has a field that a struct with `deny_unknown_fields` lacks.
    UnknownField,
    /// A field names no variant of its enum.
    UnknownVariant,
    /// The type's own `Deserialize` refused what is stored.
    Rejected,
}

impl DeserializeError {
    /// The cause.
    pub const fn kind(&self) -> DeserializeErrorKind {
        self.kind
    }

    /// The struct's field that is at fault, if any is.
    pub const fn field(&self) -> Option<&'static str> {
        self.field
    }

    pub(super) fn in_field(self, field: Option<&'static str>) -> Self {
        Self { field, ..self }
    }
}

impl From<DeserializeErrorKind> for DeserializeError {
    fn from(kind: DeserializeErrorKind) -> Self {
        Self { kind, field: None }
    }
}

impl From<ConvertError> for DeserializeError {
    fn from(cause: ConvertError) -> Self {
        DeserializeErrorKind::Convert(cause).into()
    }
}

impl Display for DeserializeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use DeserializeErrorKind as Kind;
        if let Some(field) = self.field {
            write!(f, "field `{field}`: ")?;
        }
        f.write_str(match self.kind {
            Kind::Convert(cause) => return cause.fmt(f),
            Kind::Malformed { offset } => {
                return write!(f, "value is not of this type, at offset {offset}");
            }
            Kind::TrailingBytes { offset } => {
                return write!(f, "value goes on past this type, at offset {offset}");
            }
            Kind::MissingField => "it is missing, and has no default",
            Kind::DuplicateField => "it appears twice",
            Kind::UnknownField => "hash has a field that the struct denies",
            Kind::UnknownVariant => "value names no variant",
            Kind::Rejected => "the type refused the value",
        })
    }
}

impl core::error::Error for DeserializeError {}

impl de::Error for DeserializeError {
    fn custom<T: Display>(_: T) -> Self {
        DeserializeErrorKind::Rejected.into()
    }

    fn missing_field(field: &'static str) -> Self {
        Self::from(DeserializeErrorKind::MissingField).in_field(Some(field))
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::from(DeserializeErrorKind::DuplicateField).in_field(Some(field))
    }

    fn unknown_field(_: &str, _: &'static [&'static str]) -> Self {
        DeserializeErrorKind::UnknownField.into()
    }

    fn unknown_variant(_: &str, _: &'static [&'static str]) -> Self {
        DeserializeErrorKind::UnknownVariant.into()
    }
}
