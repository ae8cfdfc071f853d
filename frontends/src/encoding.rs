//! Text as people save it.

/// How the bytes of a source file stand for its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Encoding {
    Utf8 {
        mark: bool,
    },
    Utf16 {
        mark: bool,
        big_endian: bool,
    },
    /// One byte for each character. Any bytes read this way and come back unchanged.
    Latin1,
}

fn utf16(bytes: &[u8], big_endian: bool) -> Option<String> {
    let (pairs, []) = bytes.as_chunks::<2>() else {
        return None;
    };
    let units = pairs.iter().map(|it| {
        if big_endian {
            u16::from_be_bytes(*it)
        } else {
            u16::from_le_bytes(*it)
        }
    });
    char::decode_utf16(units).collect::<Result<_, _>>().ok()
}

impl Encoding {
    /// The encoding of `bytes`, and their text without a byte-order mark.
    pub fn decode(bytes: &[u8]) -> (Encoding, String) {
        let wide = |rest, mark, big_endian| {
            Some((
                Encoding::Utf16 { mark, big_endian },
                utf16(rest, big_endian)?,
            ))
        };
        let narrow = |rest, mark| {
            Some((
                Encoding::Utf8 { mark },
                std::str::from_utf8(rest).ok()?.to_string(),
            ))
        };
        let decoded = match bytes {
            [0xff, 0xfe, rest @ ..] => wide(rest, true, false),
            [0xfe, 0xff, rest @ ..] => wide(rest, true, true),
            [0xef, 0xbb, 0xbf, rest @ ..] => narrow(rest, true),
            [1..=255, 0, _, _, ..] => wide(bytes, false, false),
            [0, 1..=255, _, _, ..] => wide(bytes, false, true),
            _ => narrow(bytes, false),
        };
        decoded.unwrap_or_else(|| {
            (
                Encoding::Latin1,
                bytes.iter().copied().map(char::from).collect(),
            )
        })
    }

    /// The bytes of `text`. A character that Latin-1 lacks becomes `?`.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let marked = |mark: bool| format!("{}{text}", if mark { "\u{feff}" } else { "" });
        match self {
            Encoding::Utf8 { mark } => marked(mark).into_bytes(),
            Encoding::Utf16 { mark, big_endian } => marked(mark)
                .encode_utf16()
                .flat_map(|it| {
                    if big_endian {
                        it.to_be_bytes()
                    } else {
                        it.to_le_bytes()
                    }
                })
                .collect(),
            Encoding::Latin1 => text
                .chars()
                .map(|it| u8::try_from(it).unwrap_or(b'?'))
                .collect(),
        }
    }
}
