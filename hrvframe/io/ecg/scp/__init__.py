"""SCP-ECG (EN 1064): its sections, their Huffman codes, the rhythm strip and the findings."""
