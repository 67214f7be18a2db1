package version

// DerivedKinds is what version 2 adds to the derived indices.
var DerivedKinds = since(2, "Pipelines may have leverage, excess return, currency and dividend points indices, in any chain, and take interest rates.")
