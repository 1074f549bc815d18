"""A fitted network to full-integer ONNX and TFLite graphs."""
