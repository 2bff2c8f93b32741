use serde::{Deserialize, Serialize};

/// Any document that the schema allows.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[allow(clippy::large_enum_variant)]
#[allow(dead_code)]
pub enum AnyRoot {
    #[serde(rename = "Q{urn:example:invoice}Invoice")]
    Invoice(InvoiceType),
    #[serde(rename = "Q{urn:example:basics}ID")]
    Id(xpick::xs::Simple<String>),
    #[serde(rename = "Q{urn:example:basics}CompanyID")]
    CompanyId(xpick::xs::Simple<String>),
    #[serde(rename = "Q{urn:example:basics}Name")]
    Name(xpick::xs::Simple<String>),
    #[serde(rename = "Q{urn:example:basics}Note")]
    Note(xpick::xs::Simple<String>),
    #[serde(rename = "Q{urn:example:basics}IssueDate")]
    IssueDate(xpick::xs::Simple<Date>),
    #[serde(rename = "Q{urn:example:basics}Quantity")]
    Quantity(xpick::xs::Simple<u32>),
    #[serde(rename = "Q{urn:example:basics}LineAmount")]
    LineAmount(AmountType),
    #[serde(rename = "Q{urn:example:basics}PayableAmount")]
    PayableAmount(AmountType),
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename = "Q{urn:example:invoice}Invoice")]
#[serde(deny_unknown_fields)]
pub struct InvoiceType {
    /// Its value is always "2.1".
    #[serde(rename = "Q{urn:example:invoice}VersionID")]
    pub version_id: String,
    #[serde(rename = "Q{urn:example:basics}ID")]
    pub id: String,
    #[serde(rename = "Q{urn:example:basics}IssueDate")]
    pub issue_date: Date,
    #[serde(rename = "Q{urn:example:basics}Note")]
    #[serde(default)]
    pub note: Vec<String>,
    #[serde(rename = "Q{urn:example:invoice}Supplier")]
    pub supplier: PartyType,
    #[serde(rename = "Q{urn:example:invoice}Customer")]
    pub customer: PartyType,
    #[serde(rename = "Q{urn:example:basics}PayableAmount")]
    pub payable_amount: AmountType,
    #[serde(rename = "Q{urn:example:invoice}Line")]
    #[serde(default)]
    pub line: Vec<LineType>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl InvoiceType {
    /// The only value that `version_id` may have.
    pub const VERSION_ID: &str = "2.1";

    /// One with only what the schema demands.
    pub fn new(
        id: String,
        issue_date: Date,
        supplier: PartyType,
        customer: PartyType,
        payable_amount: AmountType,
        line: Vec<LineType>,
    ) -> Self {
        Self {
            version_id: String::from("2.1"),
            id,
            issue_date,
            note: Vec::new(),
            supplier,
            customer,
            payable_amount,
            line,
            extra: Vec::new(),
        }
    }
}

/// An xs:date as it is written, so that nothing of it is lost.
pub type Date = String;

/// An xs:decimal as it is written, so that nothing of it is lost.
pub type Decimal = String;

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct AmountType {
    #[serde(rename = "@currencyID")]
    pub currency_id: Currency,
    #[serde(rename = "$text")]
    #[serde(default)]
    pub value: Decimal,
    #[serde(rename = "$extra")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl AmountType {
    /// One with only what the schema demands.
    pub fn new(currency_id: Currency, value: Decimal) -> Self {
        Self { currency_id, value, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct PartyType {
    #[serde(rename = "Q{urn:example:basics}Name")]
    pub name: String,
    #[serde(rename = "Q{urn:example:basics}CompanyID")]
    pub company_id: Option<String>,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl PartyType {
    /// One with only what the schema demands.
    pub fn new(name: String) -> Self {
        Self { name, company_id: None, extra: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct LineType {
    #[serde(rename = "Q{urn:example:basics}Name")]
    pub name: String,
    #[serde(rename = "Q{urn:example:basics}Note")]
    pub note: Option<String>,
    #[serde(rename = "Q{urn:example:basics}Quantity")]
    pub quantity: u32,
    #[serde(rename = "Q{urn:example:basics}LineAmount")]
    pub line_amount: AmountType,
    #[serde(rename = "$unused")]
    #[serde(default)]
    pub extra: Vec<(String, String)>,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl LineType {
    /// One with only what the schema demands.
    pub fn new(name: String, quantity: u32, line_amount: AmountType) -> Self {
        Self { name, note: None, quantity, line_amount, extra: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
pub enum Currency {
    #[serde(rename = "EUR")]
    Eur,
    #[serde(rename = "SEK")]
    Sek,
}

#[allow(dead_code, nonstandard_style, clippy::all)]
#[rustfmt::skip]
impl Currency {
    /// The value as XML has it.
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Eur => "EUR",
            Self::Sek => "SEK",
        }
    }
}

#[rustfmt::skip]
impl std::fmt::Display for Currency {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.as_str())
    }
}

#[rustfmt::skip]
impl std::str::FromStr for Currency {
    type Err = xpick::Error;

    fn from_str(text: &str) -> xpick::Result<Self> {
        use serde::de::value::{Error, StrDeserializer};
        Self::deserialize(StrDeserializer::<Error>::new(text)).map_err(xpick::Error::other)
    }
}
