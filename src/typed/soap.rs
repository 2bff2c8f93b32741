//! SOAP 1.1 and 1.2 envelopes, with no network code: any HTTP client can send a [`Request`].
//!
//! `xpick from-schema` implements [`Operation`] for each operation of a WSDL file.
//!
//! ```
//! use xpick::soap::{NoDetail, Operation, Version};
//!
//! #[derive(serde::Serialize)]
//! struct Ping { #[serde(rename = "Body/Q{urn:net}ping")] host: String }
//! #[derive(serde::Deserialize)]
//! struct Pong { #[serde(rename = "Body/Q{urn:net}pong")] millis: u32 }
//!
//! impl Operation for Ping {
//!     type Output = Pong;
//!     type Detail = NoDetail;
//!     const VERSION: Version = Version::Soap11;
//!     const ACTION: &str = "urn:net:ping";
//! }
//!
//! let request = Ping { host: "a".into() }.request("http://localhost/net")?;
//! assert_eq!(request.headers[1], ("SOAPAction", "\"urn:net:ping\"".into()));
//! let reply = "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'>\
//!              <Body><pong xmlns='urn:net'>12</pong></Body></Envelope>";
//! assert_eq!(Ping::reply(reply.as_bytes())?.millis, 12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::fmt;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::options::SerializeOptions;
use super::ser::draft::{Child, Draft};
use super::ser::shape::{Shape, unwritable};
use super::xs::QName;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::name::{split_name, trim};
use crate::read::ParseOptions;
use crate::tree::{Document, Node};

const ADDRESSING: &str = "http://www.w3.org/2005/08/addressing";

/// Which SOAP an operation speaks.
///
/// ```
/// # use xpick::soap::{CallError, NoDetail, Operation, Version};
/// # #[derive(serde::Serialize)]
/// # struct Ping {}
/// # impl Operation for Ping {
/// #     type Output = ();
/// #     type Detail = NoDetail;
/// #     const VERSION: Version = Version::Soap12;
/// #     const ACTION: &str = "urn:net:ping";
/// # }
/// assert_eq!(Ping::VERSION, Version::Soap12);
/// assert!(Ping {}.request("http://localhost/net")?.body.contains("/2003/05/soap-envelope"));
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    /// SOAP 1.1
    Soap11,
    /// SOAP 1.2
    Soap12,
}

/// An HTTP POST.
///
/// ```
/// # use xpick::soap::{CallError, NoDetail, Operation, Version};
/// # #[derive(serde::Serialize)]
/// # struct Ping {}
/// # impl Operation for Ping {
/// #     type Output = ();
/// #     type Detail = NoDetail;
/// #     const VERSION: Version = Version::Soap12;
/// #     const ACTION: &str = "urn:net:ping";
/// # }
/// let request = Ping {}.request("http://localhost/net")?;
/// println!("POST {}", request.url);
/// for (name, value) in &request.headers {
///     println!("{name}: {value}");
/// }
/// println!("\n{}", request.body);
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// Where it goes.
    pub url: String,
    /// `Content-Type`, and in SOAP 1.1 `SOAPAction`.
    pub headers: Vec<(&'static str, String)>,
    /// The envelope.
    pub body: String,
}

/// The service's refusal.
///
/// ```
/// # use xpick::soap::{CallError, NoDetail, Operation, Version};
/// # #[derive(serde::Serialize)]
/// # struct Ping {}
/// # impl Operation for Ping {
/// #     type Output = ();
/// #     type Detail = NoDetail;
/// #     const VERSION: Version = Version::Soap11;
/// #     const ACTION: &str = "urn:net:ping";
/// # }
/// let reply = "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body><s:Fault>\
///              <faultcode>s:Client</faultcode><faultstring>No such host</faultstring>\
///              </s:Fault></s:Body></s:Envelope>";
/// let Err(CallError::Fault(fault)) = Ping::reply(reply.as_bytes()) else { panic!() };
/// assert_eq!((&*fault.code.local, &*fault.reason), ("Client", "No such host"));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fault<D> {
    /// Such as `Client` or `Sender` in the envelope's namespace.
    pub code: QName,
    /// In SOAP 1.2, ever finer codes.
    pub subcodes: Vec<QName>,
    /// For people to read.
    pub reason: String,
    /// The first element of the detail that is one of the operation's faults, and decodes as that.
    pub detail: Option<D>,
    /// All of the detail, as XML.
    pub detail_xml: String,
}

/// The detail of an operation that declares no faults.
///
/// ```
/// use xpick::soap::{NoDetail, Operation, Version};
///
/// #[derive(serde::Serialize)]
/// struct Ping {}
///
/// impl Operation for Ping {
///     type Output = ();
///     type Detail = NoDetail; // A fault then has only `detail_xml`.
///     const VERSION: Version = Version::Soap11;
///     const ACTION: &str = "urn:net:ping";
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub enum NoDetail {}

/// Why a call has given no output.
///
/// ```
/// # use xpick::soap::{CallError, NoDetail, Operation, Version};
/// # #[derive(serde::Serialize)]
/// # struct Ping {}
/// # impl Operation for Ping {
/// #     type Output = ();
/// #     type Detail = NoDetail;
/// #     const VERSION: Version = Version::Soap12;
/// #     const ACTION: &str = "urn:net:ping";
/// # }
/// let offline = |_request| Err("no route to host");
/// match (Ping {}).call("http://localhost/net", offline) {
///     Ok(()) => println!("it is up"),
///     Err(CallError::Fault(fault)) => println!("it refuses: {}", fault.reason),
///     Err(other) => assert_eq!(other.to_string(), "cannot call the service: no route to host"),
/// }
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CallError<D> {
    /// The service has answered with a fault.
    #[error("{0}")]
    Fault(Box<Fault<D>>),
    /// The request could not be written, or the reply could not be read.
    #[error(transparent)]
    Xml(#[from] Error),
    /// The caller's function has failed to send the request.
    #[error("cannot call the service: {0}")]
    Transport(#[source] Box<dyn std::error::Error + Send + Sync>),
}

/// The input of an operation: a struct whose fields are named by paths that start with `Header/` or
/// `Body/`. So is its output.
///
/// ```
/// use xpick::soap::{NoDetail, Operation, Version};
///
/// #[derive(serde::Serialize)]
/// struct Log {
///     #[serde(rename = "Header/Q{urn:log}token")]
///     token: String,
///     #[serde(rename = "Body/Q{urn:log}line")]
///     line: String,
/// }
///
/// impl Operation for Log {
///     type Output = ();
///     type Detail = NoDetail;
///     const VERSION: Version = Version::Soap11;
///     const ACTION: &str = "urn:log:add";
/// }
///
/// let log = Log { token: "t1".into(), line: "started".into() };
/// let envelope = xpick::Document::parse(&log.request("http://localhost/log")?.body)?;
/// assert_eq!(envelope.extract::<&str>("//*:Body/*:line")?, "started");
/// # Ok::<(), xpick::Error>(())
/// ```
pub trait Operation: Serialize {
    /// `()` for an operation that has no reply.
    type Output: DeserializeOwned;
    /// An enum of the elements that a fault's detail may be, or [`NoDetail`].
    type Detail: DeserializeOwned;
    /// The version of the envelope.
    const VERSION: Version;
    /// The `soapAction`.
    const ACTION: &str;
    /// If there is one, requests get the WS-Addressing headers `Action`, `MessageID` and `To`.
    const ADDRESSING_ACTION: Option<&str> = None;

    /// The request that calls the operation at `url`.
    fn request(&self, url: &str) -> Result<Request> {
        let action = Self::ACTION;
        if action.contains(|c: char| c.is_control() || matches!(c, '"' | '\\')) {
            return unwritable(format!(
                "the action {} cannot stand in an HTTP header",
                quoted(action)
            ));
        }
        let headers = match Self::VERSION {
            Version::Soap11 => vec![
                ("Content-Type", "text/xml; charset=utf-8".into()),
                ("SOAPAction", format!("\"{action}\"")),
            ],
            Version::Soap12 if action.is_empty() => {
                vec![("Content-Type", "application/soap+xml; charset=utf-8".into())]
            }
            Version::Soap12 => vec![(
                "Content-Type",
                format!("application/soap+xml; charset=utf-8; action=\"{action}\""),
            )],
        };
        let addressing = Self::ADDRESSING_ACTION.map(|action| {
            [("Action", action.into()), ("MessageID", message_id()), ("To", url.into())]
        });
        Ok(Request {
            url: url.into(),
            headers,
            body: envelope(&Shape::of(self)?, Self::VERSION, addressing)?,
        })
    }

    /// Reads the body of the HTTP reply. Give it that whatever the status: a fault comes with 500.
    fn reply(body: &[u8]) -> Result<Self::Output, CallError<Self::Detail>> {
        Self::reply_as(body, "")
    }

    /// As [`reply`](Self::reply), in the charset that the reply's `Content-Type` header gives, such as
    /// `text/xml; charset=ISO-8859-1`. That counts for more than what the XML declares.
    fn reply_as(body: &[u8], content_type: &str) -> Result<Self::Output, CallError<Self::Detail>> {
        if body.trim_ascii().is_empty() && typeid::of::<Self::Output>() == typeid::of::<()>() {
            return Ok(super::de::from_str("<none/>")?);
        }
        let options =
            charset_in(content_type).into_iter().fold(ParseOptions::new(), ParseOptions::encoding);
        let doc = options.from_bytes(body)?;
        let body = body_of(&doc)?;
        match body
            .elements()
            .find(|child| child.local_name() == "Fault" && child.namespace() == body.namespace())
        {
            Some(fault) => Err(CallError::Fault(Box::new(Fault::read(fault)?))),
            None => Ok(doc.decode()?),
        }
    }

    /// Calls the operation through `send`, which posts the request and gives the body of the reply.
    fn call<E: Into<Box<dyn std::error::Error + Send + Sync>>>(
        &self,
        url: &str,
        send: impl FnOnce(Request) -> Result<Vec<u8>, E>,
    ) -> Result<Self::Output, CallError<Self::Detail>> {
        Self::reply(&send(self.request(url)?).map_err(|error| CallError::Transport(error.into()))?)
    }
}

impl Version {
    fn namespace(self) -> &'static str {
        match self {
            Self::Soap11 => "http://schemas.xmlsoap.org/soap/envelope/",
            Self::Soap12 => "http://www.w3.org/2003/05/soap-envelope",
        }
    }
}

fn charset_in(content_type: &str) -> Option<&str> {
    let mut is_quoted = false;
    let parameters = content_type.split(|c| {
        is_quoted ^= c == '"';
        c == ';' && !is_quoted
    });
    let mut pairs = parameters.filter_map(|parameter| parameter.split_once('='));
    let (_, label) = pairs.find(|(name, _)| name.trim().eq_ignore_ascii_case("charset"))?;
    Some(label.trim().trim_matches('"'))
}

/// A random UUID.
fn message_id() -> String {
    let digits =
        format!("{:032x}", fastrand::u128(..) & !(0xF << 76 | 0x3 << 62) | 0x4 << 76 | 0x2 << 62);
    format!(
        "urn:uuid:{}",
        [0..8, 8..12, 12..16, 16..20, 20..32].map(|part| &digits[part]).join("-")
    )
}

fn envelope(
    input: &Shape,
    version: Version,
    addressing: Option<[(&str, String); 3]>,
) -> Result<String> {
    let mut envelope = Draft::new("soap:Envelope", input)?;
    let [mut header, mut body] = ["soap:Header", "soap:Body"].map(Draft::empty);
    for child in std::mem::take(&mut envelope.children) {
        match child {
            Child::Element(part) if part.name == "Header" => header.children.extend(part.children),
            Child::Element(part) if part.name == "Body" => body.children.extend(part.children),
            _ => {
                return unwritable(
                    "each field of an operation's input must be under `Header/` or `Body/`",
                );
            }
        }
    }
    for (name, text) in addressing.into_iter().flatten() {
        let name = format!("Q{{{ADDRESSING}}}{name}");
        if !header
            .children
            .iter()
            .any(|child| matches!(child, Child::Element(own) if own.name == name))
        {
            header
                .children
                .push(Child::Element(Draft::new(&name, &Shape::Text { text, is_cdata: false })?));
        }
    }
    envelope.children.extend(
        (!header.children.is_empty())
            .then_some(header)
            .into_iter()
            .chain([body])
            .map(Child::Element),
    );
    SerializeOptions::new()
        .declaration(true)
        .namespace("soap", version.namespace())
        .namespace("wsa", ADDRESSING)
        .write(envelope)
}

/// A service may answer in the other version, as it does to say that the versions differ.
fn body_of(doc: &Document) -> Result<Node<'_>> {
    let root = doc.root_element().unwrap_or(doc.root());
    let is_soap = [Version::Soap11, Version::Soap12]
        .iter()
        .any(|version| root.namespace() == Some(version.namespace()));
    let is_body =
        |child: &Node<'_>| child.local_name() == "Body" && child.namespace() == root.namespace();
    root.elements().find(is_body).filter(|_| is_soap && root.local_name() == "Envelope").ok_or_else(
        || {
            root.place(Error::new(
                ErrorKind::Decode,
                format!("expected a SOAP envelope with a body, found <{}>", root.name()),
            ))
        },
    )
}

impl<D: DeserializeOwned> Fault<D> {
    fn read(fault: Node<'_>) -> Result<Self> {
        // Many services forget to declare the prefix, and the fault must get through all the same.
        let name = |node: Node<'_>| {
            let text = node.text();
            let (prefix, local) = split_name(trim(&text));
            QName {
                prefix: prefix.into(),
                ..QName::new(node.lookup_namespace(prefix).unwrap_or(""), local)
            }
        };
        let mut codes = fault.select("*:faultcode | *:Code//*:Value")?.into_iter().map(name);
        let holder = fault.first("*:detail | *:Detail")?;
        // The refusal matters more than its detail, which `detail_xml` has in any case.
        let elements = holder.into_iter().flat_map(Node::elements);
        let mut declared = elements.filter(|&element| super::de::is_variant_of::<D>(element));
        let detail = declared.find_map(|element| element.decode().ok());
        Ok(Self {
            code: codes.next().unwrap_or(QName::new("", "")),
            subcodes: codes.collect(),
            reason: fault
                .first("*:faultstring | *:Reason/*:Text")?
                .map(|text| text.text().into())
                .unwrap_or_default(),
            detail,
            detail_xml: holder.map(Node::inner_xml).unwrap_or_default(),
        })
    }
}

impl<D> fmt::Display for Fault<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the service has answered with the fault {}: {}", self.code.local, self.reason)
    }
}
