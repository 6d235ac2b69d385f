"""What the parameters for reading strokes are called, in the dialogs and in the messages that point to them."""

TYPE, GROUND_CODES, CLOUD_CODES = "Stroke type field", "Codes of ground strokes", "Codes of cloud pulses"
CURRENT, CURRENT_UNIT, POLARITY = "Peak current field", "Unit of the peak current", "Polarity field"
MAJOR, MINOR, ANGLE, AXES = "Major axis field", "Minor axis field", "Ellipse angle field", "Axes of the ellipse"
FLASH, EVENT = "Flash id field", "Stroke id field"
