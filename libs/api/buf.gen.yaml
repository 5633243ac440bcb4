version: v2
clean: true
inputs:
  - directory: libs/api
plugins:
  - local: [node, node_modules/ts-proto/protoc-gen-ts_proto]
    out: libs/api/generated
    strategy: all
    opt:
      - env=node
      - esModuleInterop=true
      - exportCommonSymbols=false
      - forceLong=bigint
      - importSuffix=.js
      - outputJsonMethods=false
      - outputServices=grpc-js
      - removeEnumPrefix=true
      - unrecognizedEnum=false
      - useJsTypeOverride=true
