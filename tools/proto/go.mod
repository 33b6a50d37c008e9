module github.com/nfctap/nfctap/tools/proto

go 1.26.0
