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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
pub enum State {
    #[serde(rename = "open")]
    Open,
    #[serde(rename = "shipped")]
    Shipped,
}

/// An xs:decimal as it is written, so that nothing of it is lost.
pub type Decimal = String;

/// An xs:date as it is written, so that nothing of it is lost.
pub type Date = String;
