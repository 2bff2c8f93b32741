// The same few operations on libxml2 and on pugixml, for native.rs.
#include <libxml/parser.h>
#include <libxml/xpath.h>
#include <pugixml.hpp>

namespace {

// Comments, instructions and white space are kept, as xpick keeps them.
constexpr unsigned kPugiOptions = pugi::parse_full | pugi::parse_ws_pcdata;
constexpr int kLibxmlOptions = XML_PARSE_NONET | XML_PARSE_NOENT;

}  // namespace

extern "C" {

xmlDoc* libxml_parse(const char* bytes, size_t size) {
    return xmlReadMemory(bytes, static_cast<int>(size), nullptr, nullptr, kLibxmlOptions);
}

xmlDoc* libxml_open(const char* path) { return xmlReadFile(path, nullptr, kLibxmlOptions); }

void libxml_free(xmlDoc* doc) { xmlFreeDoc(doc); }

xmlXPathCompExpr* libxml_compile(const char* query) {
    return xmlXPathCompile(reinterpret_cast<const xmlChar*>(query));
}

// The number that the query gives, or how many nodes.
double libxml_query(xmlDoc* doc, xmlXPathCompExpr* query) {
    xmlXPathContext* context = xmlXPathNewContext(doc);
    xmlXPathObject* result = xmlXPathCompiledEval(query, context);
    const double answer = result->type == XPATH_NODESET ? xmlXPathNodeSetGetLength(result->nodesetval)
                                                        : xmlXPathCastToNumber(result);
    xmlXPathFreeObject(result);
    xmlXPathFreeContext(context);
    return answer;
}

// Numbers the elements, which libxml2 recommends before many queries on one document.
void libxml_prepare(xmlDoc* doc) { xmlXPathOrderDocElems(doc); }

void libxml_edit(xmlDoc* doc) {
    xmlSetProp(xmlFirstElementChild(xmlDocGetRootElement(doc)),
               reinterpret_cast<const xmlChar*>("lang"), reinterpret_cast<const xmlChar*>("xx"));
}

void libxml_save(xmlDoc* doc, const char* path) { xmlSaveFile(path, doc); }

pugi::xml_document* pugi_parse(const char* bytes, size_t size) {
    auto* doc = new pugi::xml_document;
    doc->load_buffer(bytes, size, kPugiOptions);
    return doc;
}

pugi::xml_document* pugi_open(const char* path) {
    auto* doc = new pugi::xml_document;
    doc->load_file(path, kPugiOptions);
    return doc;
}

void pugi_free(pugi::xml_document* doc) { delete doc; }

pugi::xpath_query* pugi_compile(const char* query) { return new pugi::xpath_query(query); }

double pugi_query(const pugi::xml_document* doc, const pugi::xpath_query* query) {
    if (query->return_type() != pugi::xpath_type_node_set) {
        return query->evaluate_number(*doc);
    }
    pugi::xpath_node_set nodes = query->evaluate_node_set(*doc);
    nodes.sort();
    return static_cast<double>(nodes.size());
}

void pugi_prepare(pugi::xml_document*) {}

void pugi_edit(pugi::xml_document* doc) {
    pugi::xml_node first = doc->document_element().find_child(
        [](pugi::xml_node child) { return child.type() == pugi::node_element; });
    pugi::xml_attribute lang = first.attribute("lang");
    (lang ? lang : first.append_attribute("lang")).set_value("xx");
}

void pugi_save(const pugi::xml_document* doc, const char* path) {
    doc->save_file(path, "", pugi::format_raw);
}
}
