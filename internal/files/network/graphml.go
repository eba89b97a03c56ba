package network

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"entrain/internal/base/usage"
	"entrain/internal/files/format"
	"entrain/internal/files/format/graphml"
)

// graphMatrix reads GraphML. The source's variable may name the attribute with the weights.
func graphMatrix(s *source) (*square, error) {
	text, err := format.DecodeText(s.data)
	if err != nil {
		return nil, usage.Errorf("%s: %w", s.name, err)
	}
	file, err := graphml.Parse(text)
	if err != nil {
		return nil, usage.Errorf("%s: %w", s.name, err)
	}
	g, err := newGraph(s.name, nodeLabels(file))
	if err != nil {
		return nil, err
	}
	weight, err := weightKey(s, file)
	if err != nil {
		return nil, err
	}
	if weight.ID == "" {
		g.note("%s has no weights, so each edge counts 1.", s.name)
	} else if s.variable == "" {
		g.note("Took the weights from the attribute %s.", format.Quote(weight.Name))
	}
	g.coords = nodePositions(file)
	return g.square, g.addAll(file, weight)
}

func (g *graph) addAll(file *graphml.Graph, weight graphml.Key) error {
	regions := make(map[string]int)
	for i, node := range file.Nodes {
		if _, twice := regions[node.ID]; twice {
			return usage.Errorf("%s has two nodes with the id %s; give each its own", g.name, format.Quote(node.ID))
		}
		regions[node.ID] = i
	}
	for _, edge := range file.Edges {
		source, sourceOK := regions[edge.Source]
		target, targetOK := regions[edge.Target]
		if !sourceOK || !targetOK {
			return usage.Errorf("%s: line %d: the edge from %s to %s has an end that is no node; add the node", g.name, edge.Line, format.Quote(edge.Source), format.Quote(edge.Target))
		}
		w, err := format.Dialect{}.Number(edge.Data.Get(weight))
		if err != nil {
			return usage.Errorf("%s: line %d: %w", g.name, edge.Line, err)
		}
		err = g.add(edge.Line, source, target, w)
		if err == nil && !edge.Directed {
			err = g.add(edge.Line, target, source, w)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// findKey returns the attribute of nodes or edges with the earliest of the names.
func findKey(file *graphml.Graph, element string, names ...string) (graphml.Key, bool) {
	for _, name := range names {
		for _, key := range file.Keys {
			if appliesTo(key, element) && (strings.EqualFold(key.Name, name) || key.ID == name) {
				return key, true
			}
		}
	}
	return graphml.Key{}, false
}

func appliesTo(key graphml.Key, element string) bool {
	return key.For == element || key.For == "" || key.For == "all"
}

// weightKey picks the attribute that the user named, or "weight", or the only
// numeric one. Without any, it returns a key whose value is always 1.
func weightKey(s *source, file *graphml.Graph) (graphml.Key, error) {
	found := graphml.Key{Default: "1"}
	var names []string
	used := make(map[string]bool)
	for _, edge := range file.Edges {
		for _, item := range edge.Data {
			used[item.Key] = used[item.Key] || format.IsNumber(strings.TrimSpace(item.Value))
		}
	}
	for _, key := range file.Keys {
		if appliesTo(key, "edge") && used[key.ID] && !strings.EqualFold(key.Name, "id") {
			found, names = key, append(names, key.Name)
		}
	}
	if s.variable != "" {
		key, ok := findKey(file, "edge", s.variable)
		if !ok {
			return key, usage.Errorf("%s has no edge attribute %s; its numeric ones are: %s", s.name, format.Quote(s.variable), format.List(names))
		}
		return key, nil
	}
	if key, ok := findKey(file, "edge", "weight"); ok {
		return key, nil
	}
	if len(names) > 1 {
		return found, usage.Errorf("%s has more than one edge attribute that may be the weight: %s; name one, as in %s", s.name, format.List(names), s.name+":"+strings.Trim(format.Quote(names[0]), `"`))
	}
	return found, nil
}

func nodeLabels(file *graphml.Graph) []string {
	key, ok := findKey(file, "node", "label", "name", "dn_name", "dn_label")
	ids, labels := make([]string, len(file.Nodes)), make([]string, len(file.Nodes))
	for i, node := range file.Nodes {
		ids[i] = node.ID
		labels[i] = node.Data.Get(key)
	}
	if !ok || slices.Contains(labels, "") {
		return ids
	}
	return labels
}

// nodePositions returns a row of x, y and z per node, or nil if any is absent.
func nodePositions(file *graphml.Graph) *mat.Dense {
	rows := make([]format.Row, len(file.Nodes))
	for _, axis := range []string{"x", "y", "z"} {
		key, _ := findKey(file, "node", axis, "dn_position_"+axis)
		for i, node := range file.Nodes {
			rows[i].Cells = append(rows[i].Cells, node.Data.Get(key))
		}
	}
	coords := mat.NewDense(len(rows), 3, nil)
	for i, row := range rows {
		position, err := rowPosition(&format.Table{}, row, [3]int{0, 1, 2})
		if err != nil {
			return nil
		}
		coords.SetRow(i, position)
	}
	return coords
}
