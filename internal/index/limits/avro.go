package limits

// Bounds on Avro data and on other writers' schemas.
const (
	SchemaBytes    = 500_000  // a schema's text, with those that it refers to
	SchemaDepth    = 32       // types within types; a type that contains itself is refused
	SchemaTypes    = 10_000   // types in a schema, counting a named one each time that it is used
	DecimalBytes   = 64       // one decimal
	DecimalScale   = 76       // a writer's scale
	DecodedPerByte = 64       // bytes of memory that one byte of a record may turn into
	ContainerBlock = 64 << 20 // one block of a container file, compressed or not
)
