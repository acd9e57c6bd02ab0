version: "2"
run:
  # Otherwise go.mod's toolchain would be taken for the version of the language.
  go: "1.26"
linters:
  default: standard
  enable:
    - errorlint
    - misspell
    - unconvert
  settings:
    misspell:
      ignore-rules:
        - analyses
formatters:
  enable:
    - gofmt
