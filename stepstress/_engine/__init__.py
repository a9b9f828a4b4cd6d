"""The batched likelihood engine. Every array of parameters or samples has a leading batch axis."""
