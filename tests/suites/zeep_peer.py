"""Writes zeep's request, reply and fault for each operation. Usage: zeep_peer.py WSDL FOLDER

It prints the stem of each operation's files.
"""

import datetime
import decimal
import sys
from pathlib import Path

import zeep
from lxml import etree
from zeep import xsd
from zeep.wsa import WsAddressingPlugin
from zeep.wsdl.bindings import Soap12Binding

VALUES = {
    "boolean": True,
    "decimal": decimal.Decimal("1.5"),
    "double": 2.5,
    "float": 2.5,
    "dateTime": datetime.datetime(2026, 3, 1, 12, tzinfo=datetime.UTC),
    "base64Binary": b"bytes",
    **dict.fromkeys(["int", "integer", "long", "short", "byte", "unsignedInt", "nonNegativeInteger"], 7),
}
DEPTH = 3


class LocalOnly(zeep.Transport):
    def load(self, url):
        assert "://" not in url, url
        return super().load(url)


def first_values(wsdl):
    """zeep does not keep enumerations, so this finds the first value of each by its owner's name."""
    found = {}
    for path in filter(Path.is_file, Path(wsdl).parent.iterdir()):
        for facet in etree.parse(path).iter("{*}enumeration"):
            owner = next(node.get("name") for node in facet.iterancestors() if node.get("name"))
            found.setdefault(owner, facet.get("value"))
    return found


def sample(kind, name, depth):
    if not isinstance(kind, xsd.ComplexType):
        if hasattr(kind, "item_type"):
            return [
                sample(
                    kind.item_type,
                    type(kind).__name__ if type(kind).__name__ in ENUMERATIONS else name,
                    depth,
                )
            ]
        classes = [base.__name__ for base in type(kind).__mro__]
        listed = [ENUMERATIONS[key] for key in [*classes, name] if key in ENUMERATIONS]
        built_in = getattr(getattr(kind, "_default_qname", None), "localname", "")
        return listed[0] if listed and built_in not in VALUES else VALUES.get(built_in, "a<b")
    values = {
        key: sample(item.type, key, depth)
        for key, item in kind.attributes
        if getattr(item, "required", False)
    }
    for key, part in kind.elements_nested:
        values.update(members(key, part, depth))
    return kind(**values)


def members(key, part, depth, is_chosen=False):
    # zeep calls every branch of a choice optional.
    if part.min_occurs == 0 and not is_chosen and (depth > DEPTH or isinstance(part, xsd.Any)):
        return {}
    if isinstance(part, xsd.Any):
        other = etree.Element("{urn:example:other}note")
        return {key: [other] if part.accepts_multiple else other}
    if isinstance(part, xsd.Element):
        value = sample(part.type, part.name, depth + 1)
        return {key: [value, value] if part.accepts_multiple else value}
    values = {}
    for inner_key, inner in part.elements_nested[: 1 if isinstance(part, xsd.Choice) else None]:
        values.update(members(inner_key, inner, depth, isinstance(part, xsd.Choice)))
    return {key: [values]} if part.accepts_multiple else values


def envelope(message):
    arguments = {}
    if message.body is not None and isinstance(message.body.type, xsd.ComplexType):
        arguments = dict(sample(message.body.type, "", 0).__values__)
    parts = message.header.type.elements if message.header is not None else []
    headers = {key: sample(part.type, key, 1) for key, part in parts}
    return message.serialize(**arguments, _soapheaders=headers or None)


def fault(binding, operation, client):
    uri = binding.nsmap["soap-env"]
    if isinstance(binding, Soap12Binding):
        inner = "<e:Code><e:Value>e:Sender</e:Value></e:Code><e:Reason><e:Text>refused</e:Text></e:Reason><e:Detail/>"
    else:
        inner = "<faultcode>e:Client</faultcode><faultstring>refused</faultstring><detail/>"
    root = etree.fromstring(
        f'<e:Envelope xmlns:e="{uri}"><e:Body><e:Fault>{inner}</e:Fault></e:Body></e:Envelope>'
    )
    for message in list(operation.abstract.fault_messages.values())[-1:]:
        element = next(iter(message.parts.values())).element
        element.render(root[0][0][-1], sample(element.type, element.name, 1))
    return root


WSDL, FOLDER = sys.argv[1:]
ENUMERATIONS = first_values(WSDL)
client = zeep.Client(WSDL, transport=LocalOnly(), settings=zeep.Settings(forbid_entities=False))
for binding in client.wsdl.bindings.values():
    for name, operation in binding.all().items():
        stem = f"{binding.name.localname}.{name}"
        request = envelope(operation.input)
        binding._set_http_headers(request, operation)
        if operation.abstract.wsa_action:
            WsAddressingPlugin().egress(
                request.content, {}, operation, {"address": "http://localhost/service"}
            )
        # SOAP 1.2 has the action in the content type, and no SOAPAction header.
        wanted = ["Content-Type"] + ([] if isinstance(binding, Soap12Binding) else ["SOAPAction"])
        Path(FOLDER, f"{stem}.headers").write_text(
            "".join(f"{key}: {request.headers[key]}\n" for key in wanted)
        )
        documents = {"request": request.content, "fault": fault(binding, operation, client)}
        if operation.output:
            documents["reply"] = envelope(operation.output).content
        for kind, root in documents.items():
            Path(FOLDER, f"{stem}.{kind}").write_bytes(etree.tostring(root))
        print(stem)
