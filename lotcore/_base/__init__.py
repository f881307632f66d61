"""What every layer uses: errors, strict records, array types and figures in words."""
