package main

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"maps"
	"math"
)

// The trackers' kernels are long, so they are not described a second time: they
// are translated from their Go versions. Those keep to assignments, arithmetic on
// float64, comparisons, calls, an if with no else, and a return that comes last.
// Every lane runs the body of an if, and a mask picks the lanes that keep its results.

// An operand is what an expression stands for: a value, a constant.Value, or one
// of the following.
type (
	operand any
	// A place is a part of the present group of trackers.
	place struct {
		kind string
		word int
	}
	// An argument is the Trackers or a part of it, by its offset. All lanes share it.
	argument struct{ kind, offset string }
	// An element is the present one of a slice in the Trackers.
	element string
	// A variable is a local one, and the mask under which it was declared.
	variable struct {
		operand
		mask value
	}
)

const (
	everyLane value = -1
	allBits         = math.MaxUint64
	signBit         = 1 << 63
)

// A scope translates a block of statements.
type scope struct {
	*body
	*source
	names map[string]*variable
	mask  value
}

// tracker emits a function that runs a method of Trackers over whole groups.
func tracker(m machine, src *source, name string) {
	_, words := src.field("Tracker", "")
	b := &body{m: m, count: "count", widths: map[string]int{"part": words}}
	s := scope{body: b, source: src, mask: everyLane}
	s.inline(src.functions["Trackers."+name], []operand{argument{kind: "Trackers"}, place{kind: "Tracker"}, nil})
	b.function(name, "Trackers")
}

// inline translates a function, given its receiver and arguments, and gives its results.
func (s scope) inline(f *ast.FuncDecl, arguments []operand) []operand {
	s.names = map[string]*variable{}
	for _, list := range []*ast.FieldList{f.Recv, f.Type.Params, f.Type.Results} {
		if list == nil {
			continue
		}
		for _, field := range list.List {
			for _, name := range field.Names {
				arguments = append(arguments, constant.MakeInt64(0)) // for a named result
				s.names[name.Name] = &variable{arguments[0], s.mask}
				arguments = arguments[1:]
			}
		}
	}
	statements := f.Body.List
	last, returns := statements[len(statements)-1].(*ast.ReturnStmt)
	if !returns {
		s.run(statements)
		return nil
	}
	s.run(statements[:len(statements)-1])
	return s.list(last.Results)
}

func (s scope) run(statements []ast.Stmt) {
	for _, statement := range statements {
		switch n := statement.(type) {
		case *ast.AssignStmt:
			s.assignment(n)
		case *ast.IncDecStmt:
			o := map[token.Token]token.Token{token.INC: token.ADD, token.DEC: token.SUB}[n.Tok]
			s.assign(n.X, s.binary(n, o, s.read(n.X), constant.MakeInt64(1)))
		case *ast.ExprStmt:
			s.call(n.X.(*ast.CallExpr))
		case *ast.DeclStmt:
			spec := n.Decl.(*ast.GenDecl).Specs[0].(*ast.ValueSpec)
			for k, x := range s.list(spec.Values) {
				s.names[spec.Names[k].Name] = &variable{x, s.mask}
			}
		case *ast.IfStmt:
			if n.Init != nil || n.Else != nil {
				panic(s.refuse(n))
			}
			inner := scope{s.body, s.source, maps.Clone(s.names), s.value(s.read(n.Cond))}
			if s.mask != everyLane {
				inner.mask = s.do(and, s.mask, inner.mask)
			}
			inner.run(n.Body.List)
		default:
			panic(s.refuse(n))
		}
	}
}

func (s scope) assignment(n *ast.AssignStmt) {
	for k, x := range s.list(n.Rhs) {
		switch n.Tok {
		case token.DEFINE:
			s.names[n.Lhs[k].(*ast.Ident).Name] = &variable{s.roundConstant(x), s.mask}
		case token.ASSIGN:
			s.assign(n.Lhs[k], x)
		default:
			s.assign(n.Lhs[k], s.binary(n, n.Tok-token.ADD_ASSIGN+token.ADD, s.read(n.Lhs[k]), x))
		}
	}
}

// roundConstant rounds a constant that is put in a variable.
func (scope) roundConstant(x operand) operand {
	if c, ok := x.(constant.Value); ok {
		return constant.MakeFloat64(math.Float64frombits(bitsOf(c)))
	}
	return x
}

func (s scope) assign(target ast.Expr, x operand) {
	local, isLocal := target.(*ast.Ident)
	next := s.value(x)
	if s.mask != everyLane && (!isLocal || s.names[local.Name].mask != s.mask) {
		old := s.value(s.read(target))
		next = s.do(xor, old, s.do(and, s.mask, s.do(xor, old, next)))
	}
	if isLocal {
		s.names[local.Name].operand = next
		return
	}
	switch to := s.find(target).(type) {
	case place:
		s.storeWord("part", to.word, next)
	case element:
		s.store(string(to), next)
	default:
		panic(s.refuse(target))
	}
}

// list reads expressions, or the results of one call.
func (s scope) list(expressions []ast.Expr) (all []operand) {
	for _, e := range expressions {
		if call, ok := e.(*ast.CallExpr); ok {
			all = append(all, s.call(call)...)
		} else {
			all = append(all, s.read(e))
		}
	}
	return all
}

// read is find, with what may change later loaded now.
func (s scope) read(e ast.Expr) operand {
	x := s.find(e)
	if p, ok := x.(place); ok && p.kind == "float64" {
		return s.loadWord("part", p.word)
	}
	if name, ok := x.(element); ok {
		return s.load(string(name))
	}
	return x
}

// value puts what has been read in a register.
func (s scope) value(x operand) value {
	switch x := x.(type) {
	case constant.Value:
		return s.bits(bitsOf(x))
	case argument:
		return s.scalar(x.offset)
	}
	return x.(value)
}

func (s scope) find(e ast.Expr) operand {
	switch e := e.(type) {
	case *ast.BasicLit:
		return constant.MakeFromLiteral(e.Value, e.Kind, 0)
	case *ast.Ident:
		return s.lookUp(e)
	case *ast.ParenExpr:
		return s.find(e.X)
	case *ast.SelectorExpr:
		return s.selection(e)
	case *ast.IndexExpr:
		return element(s.find(e.X).(argument).offset)
	case *ast.CallExpr:
		return s.call(e)[0]
	case *ast.BinaryExpr:
		return s.binary(e, e.Op, s.read(e.X), s.read(e.Y))
	case *ast.UnaryExpr:
		x := s.read(e.X)
		c, isConstant := x.(constant.Value)
		switch {
		case e.Op == token.AND:
			return x.(place)
		case isConstant:
			return constant.UnaryOp(e.Op, c, 0)
		case e.Op == token.SUB:
			return s.do(xor, s.value(x), s.bits(signBit))
		case e.Op == token.NOT:
			return s.not(s.value(x))
		}
	}
	panic(s.refuse(e))
}

func (s scope) lookUp(e *ast.Ident) operand {
	switch {
	case s.names[e.Name] != nil:
		return s.names[e.Name].operand
	case s.constants[e.Name] != nil:
		return scope{source: s.source}.find(s.constants[e.Name])
	case e.Name == "true":
		return s.bits(allBits)
	}
	panic(s.refuse(e))
}

func (s scope) selection(e *ast.SelectorExpr) operand {
	if isMath(e) && mathConstants[e.Sel.Name] != nil {
		return mathConstants[e.Sel.Name]
	}
	switch x := s.find(e.X).(type) {
	case place:
		kind, offset := s.field(x.kind, e.Sel.Name)
		return place{kind, x.word + offset}
	case argument:
		if x.offset == "" {
			return argument{offset: e.Sel.Name}
		}
		return argument{offset: fmt.Sprintf("%s+Clock_%s", x.offset, e.Sel.Name)}
	}
	panic(s.refuse(e))
}

func isMath(e *ast.SelectorExpr) bool {
	x, ok := e.X.(*ast.Ident)
	return ok && x.Name == "math"
}

func (s scope) not(mask value) value { return s.do(xor, mask, s.bits(allBits)) }

func (s scope) binary(n ast.Node, t token.Token, x, y operand) operand {
	if a, ok := x.(constant.Value); ok {
		if b, ok := y.(constant.Value); ok {
			return constant.BinaryOp(a, t, b)
		}
	}
	o, ok := map[token.Token]op{
		token.ADD: add, token.SUB: sub, token.MUL: mul, token.QUO: div, token.LAND: and, token.LOR: or,
		token.GTR: greater, token.LSS: greater, token.GEQ: atLeast, token.LEQ: atLeast, token.EQL: equal,
	}[t]
	if !ok {
		panic(s.refuse(n))
	}
	if t == token.LSS || t == token.LEQ {
		x, y = y, x
	}
	return s.do(o, s.value(x), s.value(y))
}

func (s scope) call(e *ast.CallExpr) []operand {
	var name string
	var arguments []operand
	switch f := e.Fun.(type) {
	case *ast.Ident:
		name = f.Name
	case *ast.SelectorExpr:
		name = f.Sel.Name
		if !isMath(f) {
			receiver, kind := s.find(f.X), "Trackers"
			if p, ok := receiver.(place); ok {
				kind = p.kind
			}
			name, arguments = kind+"."+name, []operand{receiver}
		}
	}
	for _, x := range s.list(e.Args) {
		arguments = append(arguments, s.roundConstant(x))
	}
	if results := s.primitive(name, arguments); results != nil {
		return results
	}
	if s.functions[name] == nil {
		panic(s.refuse(e))
	}
	return s.inline(s.functions[name], arguments)
}

// primitive gives the results of a function that is not translated, or nil.
func (s scope) primitive(name string, arguments []operand) []operand {
	at := func(k int) value { return s.value(arguments[k]) }
	switch name {
	case "min":
		return []operand{s.do(least, at(0), at(1))}
	case "max":
		return []operand{s.do(most, at(0), at(1))}
	case "Sqrt":
		return []operand{s.do(root, at(0), at(0))}
	case "Abs":
		return []operand{s.do(and, at(0), s.bits(allBits-signBit))}
	case "NaN":
		return []operand{s.number(math.NaN())}
	case "IsNaN":
		return []operand{s.not(s.do(equal, at(0), at(0)))}
	case "wrap":
		return []operand{s.wrap(at(0))}
	case "sincos":
		sin, cos := s.sincos(at(0))
		return []operand{sin, cos}
	}
	return nil
}
