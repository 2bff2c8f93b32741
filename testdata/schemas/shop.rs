use serde::{Deserialize, Serialize};

/// Any document that the schema allows.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[allow(clippy::large_enum_variant)]
#[allow(dead_code)]
pub enum AnyRoot {
    #[serde(rename = "Q{urn:example:shop}token")]
    Token(xpick::xs::Simple<String>),
    #[serde(rename = "Q{urn:example:shop}getStock")]
    GetStock(GetStock),
    #[serde(rename = "Q{urn:example:shop}stock")]
    Stock(xpick::xs::Simple<i32>),
    #[serde(rename = "Q{urn:example:shop}unknownItem")]
    UnknownItem(xpick::xs::Simple<String>),
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename = "Q{urn:example:shop}getStock")]
#[serde(deny_unknown_fields)]
pub struct GetStock {
    #[serde(rename = "Q{urn:example:shop}item")]
    pub item: String,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl GetStock {
    /// One with only what the schema demands.
    pub fn new(item: String) -> Self {
        Self { item, extra: Vec::new() }
    }
}

/// Where the port Store of the service Shop listens.
#[allow(dead_code)]
pub const STORE_ADDRESS: &str = "http://localhost:8080/store";

/// The request of GetStock, in the binding StoreSoap.
///
/// How many of an item there are.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[allow(dead_code)]
pub struct GetStockInput {
    #[serde(rename = "Header/Q{urn:example:shop}token")]
    pub token: Option<String>,
    #[serde(rename = "Body/Q{urn:example:shop}getStock")]
    pub body: GetStock,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl GetStockInput {
    /// One with only what the schema demands.
    pub fn new(body: GetStock) -> Self {
        Self { token: None, body }
    }
}

/// The reply to GetStock.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[allow(dead_code)]
pub struct GetStockOutput {
    #[serde(rename = "Body/Q{urn:example:shop}stock")]
    pub body: i32,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl GetStockOutput {
    /// One with only what the schema demands.
    pub fn new(body: i32) -> Self {
        Self { body }
    }
}

/// The detail of a fault of GetStock.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[allow(dead_code)]
pub enum GetStockFault {
    #[serde(rename = "Q{urn:example:shop}unknownItem")]
    UnknownItem(String),
}

impl xpick::soap::Operation for GetStockInput {
    type Output = GetStockOutput;
    type Detail = GetStockFault;
    const VERSION: xpick::soap::Version = xpick::soap::Version::Soap11;
    const ACTION: &str = "urn:example:stock";
}

/// The request of add, in the binding TillSoap.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[allow(dead_code)]
pub struct AddInput {
    #[serde(rename = "Body/Q{urn:example:till}add/left")]
    pub left: i32,
    #[serde(rename = "Body/Q{urn:example:till}add/right")]
    pub right: i32,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl AddInput {
    /// One with only what the schema demands.
    pub fn new(left: i32, right: i32) -> Self {
        Self { left, right }
    }
}

/// The reply to add.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[allow(dead_code)]
pub struct AddOutput {
    #[serde(rename = "Body/Q{urn:example:till}addResponse/sum")]
    pub sum: i64,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl AddOutput {
    /// One with only what the schema demands.
    pub fn new(sum: i64) -> Self {
        Self { sum }
    }
}

impl xpick::soap::Operation for AddInput {
    type Output = AddOutput;
    type Detail = xpick::soap::NoDetail;
    const VERSION: xpick::soap::Version = xpick::soap::Version::Soap12;
    const ACTION: &str = "urn:example:add";
}

/// The request of ring, in the binding TillSoap.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[allow(dead_code)]
pub struct RingInput {
    #[serde(rename = "Body/Q{urn:example:till}ring")]
    pub body: (),
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl RingInput {
    /// One with only what the schema demands.
    pub fn new() -> Self {
        Self { body: Default::default() }
    }
}

impl xpick::soap::Operation for RingInput {
    type Output = ();
    type Detail = xpick::soap::NoDetail;
    const VERSION: xpick::soap::Version = xpick::soap::Version::Soap12;
    const ACTION: &str = "";
    const ADDRESSING_ACTION: Option<&str> = Some("urn:example:ring");
}
