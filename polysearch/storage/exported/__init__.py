"""Check our exported JSON and npz files, which hold each rule in several forms that must agree."""
