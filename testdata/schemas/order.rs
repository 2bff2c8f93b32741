use serde::{Deserialize, Serialize};

/// Any document that the schema allows.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[allow(dead_code)]
pub enum AnyRoot {
    /// What a customer has asked for.
    #[serde(rename = "Q{urn:example:order}order")]
    Order(Order),
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename = "Q{urn:example:order}order")]
#[serde(deny_unknown_fields)]
pub struct Order {
    #[serde(rename = "@state")]
    pub state: State,
    #[serde(rename = "Q{urn:example:order}placed")]
    pub placed: Date,
    #[serde(rename = "Q{urn:example:order}line")]
    #[serde(default)]
    pub line: Vec<Line>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Order {
    /// One with only what the schema demands.
    pub fn new(state: State, placed: Date, line: Vec<Line>) -> Self {
        Self { state, placed, line, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Line {
    #[serde(rename = "Q{urn:example:order}item")]
    pub item: String,
    #[serde(rename = "Q{urn:example:order}count")]
    pub count: u32,
    #[serde(rename = "Q{urn:example:order}price")]
    pub price: Option<Decimal>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Line {
    /// One with only what the schema demands.
    pub fn new(item: String, count: u32) -> Self {
        Self { item, count, price: None, extra: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
pub enum State {
    #[serde(rename = "open")]
    Open,
    #[serde(rename = "shipped")]
    Shipped,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl State {
    /// The value as XML has it.
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Shipped => "shipped",
        }
    }
}

#[rustfmt::skip]
impl std::fmt::Display for State {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.as_str())
    }
}

#[rustfmt::skip]
impl std::str::FromStr for State {
    type Err = xpick::Error;

    fn from_str(text: &str) -> xpick::Result<Self> {
        use serde::de::value::{Error, StrDeserializer};
        Self::deserialize(StrDeserializer::<Error>::new(text)).map_err(xpick::Error::other)
    }
}

/// An xs:decimal as it is written, so that nothing of it is lost.
pub type Decimal = String;

/// An xs:date as it is written, so that nothing of it is lost.
pub type Date = String;
