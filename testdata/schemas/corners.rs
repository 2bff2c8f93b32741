use serde::{Deserialize, Serialize};

/// Any document that the schema allows.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[allow(clippy::large_enum_variant)]
#[allow(dead_code)]
pub enum AnyRoot {
    #[serde(rename = "Q{https://example.org/@corners/v1}spelled")]
    Spelled(Spelled),
    #[serde(rename = "Q{https://example.org/@corners/v1}twice")]
    Twice(Twice),
    #[serde(rename = "Q{https://example.org/@corners/v1}open")]
    Open(Open),
    #[serde(rename = "Q{https://example.org/@corners/v1}fixed")]
    Fixed(Fixed),
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename = "Q{https://example.org/@corners/v1}spelled")]
#[serde(deny_unknown_fields)]
pub struct Spelled {
    #[serde(rename = "@Q{https://example.org/@corners/v1}k")]
    pub k: Option<String>,
    #[serde(rename = "@Q{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation")]
    pub no_namespace_schema_location: Option<String>,
    #[serde(rename = "Q{}pub")]
    pub r#pub: Stock,
    #[serde(rename = "Q{}zip")]
    pub zip: Zip,
    #[serde(rename = "Q{}days")]
    pub days: xpick::xs::List<String>,
    #[serde(rename = "Q{}code")]
    #[serde(default)]
    pub code: Vec<NumberOrName>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Spelled {
    /// One with only what the schema demands.
    pub fn new(
        r#pub: Stock,
        zip: Zip,
        days: xpick::xs::List<String>,
        code: Vec<NumberOrName>,
    ) -> Self {
        Self {
            k: None,
            no_namespace_schema_location: None,
            r#pub,
            zip,
            days,
            code,
            extra: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename = "Q{https://example.org/@corners/v1}twice")]
#[serde(deny_unknown_fields)]
pub struct Twice {
    #[serde(rename = "$value")]
    #[serde(default)]
    pub x_or_m: Vec<XOrM>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Twice {
    /// One with only what the schema demands.
    pub fn new(x_or_m: Vec<XOrM>) -> Self {
        Self { x_or_m, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename = "Q{https://example.org/@corners/v1}open")]
#[serde(deny_unknown_fields)]
pub struct Open {
    #[serde(rename = "$value")]
    #[serde(default)]
    pub content: Vec<OpenContent>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Open {
    /// One with only what the schema demands.
    pub fn new(content: Vec<OpenContent>) -> Self {
        Self { content, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename = "Q{https://example.org/@corners/v1}fixed")]
#[serde(deny_unknown_fields)]
pub struct Fixed {
    /// Its value is always "7.31 \\"b\\"".
    #[serde(rename = "@version")]
    pub version: String,
    /// Its value is always "1 2".
    #[serde(rename = "@sizes")]
    pub sizes: Option<Numbers>,
    /// Its value is always "in stock".
    #[serde(rename = "Q{}state")]
    pub state: xpick::xs::OrDefault<Stock>,
    /// Its value is always "1e2".
    #[serde(rename = "Q{}size")]
    pub size: xpick::xs::OrDefault<f64>,
    /// Its value is always "c:kind".
    #[serde(rename = "Q{}kind")]
    pub kind: xpick::xs::OrDefault<xpick::xs::QName>,
    /// Its value is always "7".
    #[serde(rename = "Q{}code")]
    pub code: Code,
    /// Its value is always "true".
    #[serde(rename = "Q{}rush")]
    pub rush: Option<xpick::xs::OrDefault<bool>>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Fixed {
    /// The only value that `version` may have.
    pub const VERSION: &str = "7.31 \"b\"";

    /// The only value that `sizes` may have.
    pub const SIZES: &str = "1 2";

    /// The only value that `state` may have.
    pub const STATE: &str = "in stock";

    /// The only value that `size` may have.
    pub const SIZE: &str = "1e2";

    /// The only value that `kind` may have.
    pub const KIND: &str = "c:kind";

    /// The only value that `code` may have.
    pub const CODE: &str = "7";

    /// The only value that `rush` may have.
    pub const RUSH: &str = "true";

    /// One with only what the schema demands.
    pub fn new() -> Self {
        Self {
            version: String::from("7.31 \"b\""),
            sizes: Some(vec![1, 2]),
            state: xpick::xs::OrDefault::from(Stock::InStock),
            size: xpick::xs::OrDefault::from(100.0),
            kind: xpick::xs::OrDefault::from(xpick::xs::QName::new("https://example.org/@corners/v1", "kind")),
            code: Code::new(xpick::xs::OrDefault::from(7)),
            rush: None,
            extra: Vec::new(),
        }
    }
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Default for Fixed {
    fn default() -> Self {
        Self {
            version: String::from("7.31 \"b\""),
            sizes: Default::default(),
            state: xpick::xs::OrDefault::from(Stock::InStock),
            size: xpick::xs::OrDefault::from(100.0),
            kind: xpick::xs::OrDefault::from(xpick::xs::QName::new("https://example.org/@corners/v1", "kind")),
            code: Code::new(xpick::xs::OrDefault::from(7)),
            rush: Default::default(),
            extra: Default::default(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
pub enum Stock {
    #[serde(rename = "in stock")]
    InStock,
    #[serde(rename = "gone")]
    Gone,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Stock {
    /// The value as XML has it.
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::InStock => "in stock",
            Self::Gone => "gone",
        }
    }
}

#[rustfmt::skip]
impl std::fmt::Display for Stock {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.as_str())
    }
}

#[rustfmt::skip]
impl std::str::FromStr for Stock {
    type Err = xpick::Error;

    fn from_str(text: &str) -> xpick::Result<Self> {
        use serde::de::value::{Error, StrDeserializer};
        Self::deserialize(StrDeserializer::<Error>::new(text)).map_err(xpick::Error::other)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Code {
    #[serde(rename = "@kind")]
    pub kind: Option<String>,
    #[serde(rename = "$text")]
    #[serde(default)]
    pub value: xpick::xs::OrDefault<i32>,
    #[serde(rename = "$extra")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Code {
    /// One with only what the schema demands.
    pub fn new(value: xpick::xs::OrDefault<i32>) -> Self {
        Self { kind: None, value, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[allow(dead_code)]
#[serde(deny_unknown_fields)]
pub struct Postal {
    #[serde(rename = "@kind")]
    pub kind: Option<String>,
    #[serde(rename = "$text")]
    pub value: i32,
    #[serde(rename = "$extra")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Postal {
    /// One with only what the schema demands.
    pub fn new(value: i32) -> Self {
        Self { kind: None, value, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Zip {
    #[serde(rename = "@kind")]
    pub kind: Option<String>,
    #[serde(rename = "$text")]
    #[serde(default)]
    pub value: String,
    #[serde(rename = "$extra")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Zip {
    /// One with only what the schema demands.
    pub fn new(value: String) -> Self {
        Self { kind: None, value, extra: Vec::new() }
    }
}

pub type Numbers = Vec<i32>;

#[allow(dead_code)]
pub type Days = Vec<String>;

pub type NumberOrName = String;

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub enum OpenContent {
    #[serde(rename = "Q{}id")]
    Id(i32),
    #[serde(rename = "Q{}n")]
    N(i32),
    #[serde(rename = "Q{}end")]
    End(String),
    /// Any other element, as XML.
    #[serde(rename = "$other")]
    #[serde(alias = "$state 0: * => 1")]
    #[serde(alias = "$state 1: Q{}end -> 2")]
    #[serde(alias = "$state 2: * => 2")]
    #[serde(with = "xpick::with::markup")]
    Other(String),
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub enum XOrM {
    #[serde(rename = "Q{}x")]
    X(xpick::xs::Nillable<xpick::xs::OrDefault<i32>>),
    #[serde(rename = "Q{}m")]
    M(String),
}
