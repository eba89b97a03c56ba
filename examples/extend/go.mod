module extend

go 1.26.8

require entrain v0.0.0

replace entrain => ../..
