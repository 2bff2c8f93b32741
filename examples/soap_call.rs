//! Calls a SOAP service over HTTP, with types that `xpick from-schema` made from a WSDL file.
//!
//! The service is a thread of this program, on the loopback address. Any HTTP client can take the
//! place of `post`.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};

use xpick::soap::{CallError, Operation, Request};

mod shop {
    include!("../testdata/schemas/shop.rs");
}

/// Reads one HTTP message, and gives its body.
fn read_body(stream: &TcpStream) -> io::Result<Vec<u8>> {
    let (mut reader, mut length) = (BufReader::new(stream), 0);
    for line in reader.by_ref().lines() {
        match line?.to_ascii_lowercase().split_once(':') {
            Some(("content-length", value)) => {
                length = value.trim().parse().map_err(io::Error::other)?
            }
            None if length > 0 => break,
            _ => {}
        }
    }
    let mut body = vec![0; length];
    reader.read_exact(&mut body).map(|()| body)
}

fn post(request: Request) -> io::Result<Vec<u8>> {
    let (host, path) =
        request.url.trim_start_matches("http://").split_once('/').unwrap_or_default();
    let headers: String =
        request.headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    let (mut stream, length) = (TcpStream::connect(host)?, request.body.len());
    write!(
        stream,
        "POST /{path} HTTP/1.1\r\nHost: {host}\r\n{headers}Content-Length: {length}\r\n\r\n{}",
        request.body
    )?;
    read_body(&stream)
}

fn answer(mut stream: TcpStream) -> xpick::Result<()> {
    let asked: shop::GetStockInput = xpick::from_reader(&read_body(&stream)?[..])?;
    let (status, content) = match &*asked.body.item {
        "wick" => ("200 OK", "<stock xmlns='urn:example:shop'>12</stock>"),
        _ => (
            "500 Internal Server Error",
            "<s:Fault><faultcode>s:Client</faultcode><faultstring>not sold here</faultstring>\
             <detail><unknownItem xmlns='urn:example:shop'>try wick</unknownItem></detail></s:Fault>",
        ),
    };
    let body = format!(
        "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body>{content}</s:Body></s:Envelope>"
    );
    Ok(write!(
        stream,
        "HTTP/1.1 {status}\r\nContent-Type: text/xml\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    )?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let url = format!("http://{}/store", listener.local_addr()?);
    std::thread::spawn(move || listener.incoming().try_for_each(|stream| answer(stream?)));

    for item in ["wick", "anvil"] {
        let body = shop::GetStock { item: item.into(), ..Default::default() };
        match (shop::GetStockInput { token: Some("secret".into()), body }).call(&url, post) {
            Ok(stock) => println!("{item}: {} in stock", stock.body),
            Err(CallError::Fault(fault)) => {
                println!("{item}: {}, {:?}", fault.reason, fault.detail)
            }
            Err(other) => return Err(other.into()),
        }
    }
    Ok(())
}
