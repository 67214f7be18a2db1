package catalog

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/envelope"
)

// Generate returns the text of each root's file, by its name within schemas/. top is the top of the source tree.
func Generate(top string) (map[string]string, error) {
	files, docs := map[string]string{}, comments{top, map[string]string{}}
	for _, root := range Roots {
		t := reflect.TypeOf(root)
		schema, err := avsc.FromType(t)
		if err != nil {
			return nil, err
		}
		if err := docs.document(schema); err != nil {
			return nil, err
		}
		name := envelope.FileName(t)
		if _, taken := files[name]; taken || name == "" {
			return nil, fmt.Errorf("%s must be in schemas, internal/stream/message or internal/stream/state, and have a name of its own", t)
		}
		files[name] = schema.Text(avsc.Documented) + "\n"
	}
	return files, nil
}

// comments holds docs by "package", "package Type" and "package Type Field".
type comments struct {
	top  string
	docs map[string]string
}

func (c comments) document(s *avsc.Schema) error {
	switch s.Kind {
	case avsc.Array:
		return c.document(s.Items)
	case avsc.Union:
		return c.document(s.Branches[1])
	case avsc.Record:
		if err := c.read(s.Go.PkgPath()); err != nil {
			return err
		}
		key := s.Go.PkgPath() + " " + s.Go.Name()
		s.Doc = c.docs[key]
		for i := range s.Fields {
			s.Fields[i].Doc = c.docs[key+" "+s.Fields[i].Go.Name]
			if err := c.document(s.Fields[i].Type); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c comments) read(pkg string) error {
	if _, done := c.docs[pkg]; done {
		return nil
	}
	c.docs[pkg] = ""
	folder := filepath.Join(c.top, strings.TrimPrefix(pkg, "github.com/divisor-index/divisor/"))
	names, err := filepath.Glob(filepath.Join(folder, "*.go"))
	if err != nil || len(names) == 0 {
		return fmt.Errorf("the source of %s is not in %s", pkg, folder)
	}
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ParseComments)
		if err != nil {
			return err
		}
		for _, declaration := range file.Decls {
			if group, is := declaration.(*ast.GenDecl); is && group.Tok == token.TYPE {
				c.readTypes(pkg, group)
			}
		}
	}
	return nil
}

func (c comments) readTypes(pkg string, group *ast.GenDecl) {
	for _, spec := range group.Specs {
		named := spec.(*ast.TypeSpec)
		structure, is := named.Type.(*ast.StructType)
		if !is {
			continue
		}
		key := pkg + " " + named.Name.Name
		c.docs[key] = oneLine(named.Doc, group.Doc)
		for _, field := range structure.Fields.List {
			names := field.Names
			if selector, is := field.Type.(*ast.SelectorExpr); is && names == nil {
				names = []*ast.Ident{selector.Sel}
			} else if embedded, is := field.Type.(*ast.Ident); is && names == nil {
				names = []*ast.Ident{embedded}
			}
			for _, name := range names {
				c.docs[key+" "+name.Name] = oneLine(field.Doc, field.Comment)
			}
		}
	}
}

func oneLine(first, second *ast.CommentGroup) string {
	if first == nil {
		first = second
	}
	return strings.Join(strings.Fields(first.Text()), " ")
}
