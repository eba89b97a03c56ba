// Package graphml reads the nodes and edges of a GraphML file.
package graphml

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Graph is a file's one graph.
type Graph struct {
	Keys  []Key
	Nodes []Node
	Edges []Edge
}

// Key declares an attribute of nodes or edges.
type Key struct {
	ID string `xml:"id,attr"`
	// For is "node", "edge" or another kind of element, or empty for all.
	For     string `xml:"for,attr"`
	Name    string `xml:"attr.name,attr"`
	Default string `xml:"default"`
}

// Data is a list of attribute values.
type Data []struct {
	Key   string `xml:"key,attr"`
	Value string `xml:",chardata"`
}

// Get returns the value for a key, or else the key's default.
func (d Data) Get(key Key) string {
	for _, item := range d {
		if item.Key == key.ID {
			return strings.TrimSpace(item.Value)
		}
	}
	return strings.TrimSpace(key.Default)
}

// Node is a vertex.
type Node struct {
	ID   string `xml:"id,attr"`
	Data Data   `xml:"data"`
}

// Edge joins two nodes, by their IDs.
type Edge struct {
	Source, Target string
	Directed       bool
	Line           int
	Data           Data
}

// Parse reads a graph from text that is already UTF-8, whatever it declares.
func Parse(text string) (*Graph, error) {
	p := parser{Decoder: xml.NewDecoder(strings.NewReader(text))}
	p.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for {
		token, err := p.Token()
		if start, ok := token.(xml.StartElement); ok {
			err = p.element(start)
		}
		switch {
		case errors.Is(err, io.EOF):
			return &p.graph, nil
		case errors.Is(err, errNotSimple):
			return nil, err
		case err != nil:
			return nil, fmt.Errorf("%w; export the graph again", err)
		}
	}
}

var errNotSimple = errors.New("the file has several graphs, nested graphs or hyperedges; export one plain graph")

type parser struct {
	*xml.Decoder
	graph          Graph
	seen, directed bool
}

func (p *parser) element(start xml.StartElement) error {
	switch start.Name.Local {
	case "hyperedge":
		return errNotSimple
	case "graph":
		if p.seen {
			return errNotSimple
		}
		p.seen = true
		for _, attr := range start.Attr {
			p.directed = p.directed || attr.Name.Local == "edgedefault" && attr.Value == "directed"
		}
	case "key":
		var key Key
		err := p.DecodeElement(&key, &start)
		key.Name = cmp.Or(key.Name, key.ID)
		p.graph.Keys = append(p.graph.Keys, key)
		return err
	case "node":
		var node struct {
			Node
			Graph *struct{} `xml:"graph"`
		}
		err := p.DecodeElement(&node, &start)
		if node.Graph != nil {
			return errNotSimple
		}
		p.graph.Nodes = append(p.graph.Nodes, node.Node)
		return err
	case "edge":
		return p.edge(start)
	}
	return nil
}

func (p *parser) edge(start xml.StartElement) error {
	line, _ := p.InputPos()
	edge := struct {
		Source   string `xml:"source,attr"`
		Target   string `xml:"target,attr"`
		Directed bool   `xml:"directed,attr"`
		Data     Data   `xml:"data"`
	}{Directed: p.directed}
	err := p.DecodeElement(&edge, &start)
	p.graph.Edges = append(p.graph.Edges, Edge{edge.Source, edge.Target, edge.Directed, line, edge.Data})
	return err
}
