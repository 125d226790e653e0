' Written by "xl-emh install libreoffice", which replaces any change.
'
' A cell can call any function here, even a private one. So none takes a path or a command.
' VBASupport makes Calc pass a reference as an object. Without it Calc copies the values: a million
' for a whole column, with no position, and none at all if one cell holds an error.
Option VBASupport 1
Option Explicit

Private Const XLEMH_PYTHON = "@python@"
Private Const XLEMH_RELAY = "@relay@"
' From com.sun.star.sheet.CellFlags and FormulaResult, and com.sun.star.util.NumberFormat.
Private Const XLEMH_FORMULAS = 16
Private Const XLEMH_ERRORS = 4
Private Const XLEMH_CONTENT = 1 + 2 + 4 + 16
Private Const XLEMH_DATE_OR_LOGICAL = 2 + 1024

Global XlEmhBell As Object
Global XlEmhFolder As String
Global XlEmhWatched As String
Private XlEmhTrouble As String

Private Function XlEmhEvaluate(formulaName, arguments)
    Dim book As Object, encoded As String, books As String, request As String, answer As String
    Dim position As Long
    On Error GoTo Failed
    For position = 0 To UBound(arguments)
        If TypeName(arguments(position)) = "Range" Then
            ' The workbook need not be the one in front, nor have a window yet.
            Set book = arguments(position).CellRange.Spreadsheet.DrawPage.Forms.Parent
            encoded = encoded & "," & XlEmhRange(arguments(position).CellRange, book)
        ElseIf IsArray(arguments(position)) Then
            encoded = encoded & "," & XlEmhArray(arguments(position))
        Else
            encoded = encoded & "," & XlEmhValue(arguments(position))
        End If
    Next
    If IsNull(book) Then
        For Each book In StarDesktop.Components
            If HasUnoInterfaces(book, "com.sun.star.sheet.XSpreadsheetDocument") Then
                books = books & "," & XlEmhBook(book, formulaName)
            End If
        Next
    Else
        XlEmhWatch book
        books = "," & XlEmhBook(book, formulaName)
    End If
    request = "{""name"":" & XlEmhText(formulaName) & ",""arguments"":" & XlEmhList(encoded) _
        & ",""books"":" & XlEmhList(books) & "}"

    If Not IsNull(XlEmhBell) Then answer = XlEmhAsk(request)
    If answer = "" Then
        If XlEmhStart() Then answer = XlEmhAsk(request)
    End If
    If answer = "" Then
        Set XlEmhBell = Nothing
        XlEmhEvaluate = "@fault@LibreOffice cannot start xl-emh" & XlEmhTrouble & ". If it was " _
            & "moved, run ""xl-emh install libreoffice"" again. Otherwise run ""xl-emh doctor""."
    Else
        XlEmhEvaluate = XlEmhCells(answer)
    End If
    Exit Function
Failed:
    ' Left to itself, Basic would leave the cell empty.
    XlEmhEvaluate = "@fault@xl-emh could not read the cells of " & formulaName & XlEmhError() _
        & ". Press Ctrl+Shift+F9. If this stays, run ""xl-emh doctor""."
End Function

Private Function XlEmhError() As String
    XlEmhError = " (line " & Erl & ": " & Left(Replace(Error$, Chr(10), " "), 200) & ")"
End Function

Private Function XlEmhStart() As Boolean
    Dim files As Object, paths As Object, stream As Object, connector As Object
    Dim note As String, portAndFolder
    On Error GoTo Failed
    Set XlEmhBell = Nothing
    Set files = CreateUnoService("com.sun.star.ucb.SimpleFileAccess")
    Set paths = CreateUnoService("com.sun.star.util.PathSubstitution")
    note = paths.substituteVariables("$(user)/xl_emh.started", True)
    If files.exists(note) Then files.kill(note)
    Shell XLEMH_PYTHON, 0, XLEMH_RELAY & " " & note, True
    Set stream = CreateUnoService("com.sun.star.io.TextInputStream")
    stream.setInputStream(files.openFileRead(note))
    portAndFolder = Split(stream.readString(Array(), False), " ")
    XlEmhFolder = portAndFolder(1)
    stream.closeInput()
    files.kill(note)
    Set connector = CreateUnoService("com.sun.star.connection.Connector")
    Set XlEmhBell = connector.connect("socket,host=127.0.0.1,tcpNoDelay=1,port=" & portAndFolder(0))
    XlEmhStart = True
    Exit Function
Failed:
    XlEmhTrouble = XlEmhError()
End Function

' Empty if the relay is gone.
Private Function XlEmhAsk(request As String) As String
    Dim files As Object, stream As Object, rung
    On Error GoTo Failed
    Set files = CreateUnoService("com.sun.star.ucb.SimpleFileAccess")
    If Not files.isFolder(XlEmhFolder) Then Exit Function
    Set stream = CreateUnoService("com.sun.star.io.TextOutputStream")
    stream.setOutputStream(files.openFileWrite(XlEmhFolder & "/request"))
    stream.writeString(request)
    stream.closeOutput()
    XlEmhBell.write(Array(1))
    rung = Array()
    If XlEmhBell.read(rung, 1) < 1 Then Exit Function
    Set stream = CreateUnoService("com.sun.star.io.TextInputStream")
    stream.setInputStream(files.openFileRead(XlEmhFolder & "/answer"))
    XlEmhAsk = stream.readString(Array(), False)
    stream.closeInput()
    files.kill(XlEmhFolder & "/answer")
    Exit Function
Failed:
    XlEmhTrouble = XlEmhError()
End Function

' The other end of wire.encode_answer.
Private Function XlEmhCells(answer As String)
    Dim records, size, fields, down As Long, across As Long
    records = Split(answer, Chr(30))
    size = Split(records(0), " ")
    Dim block(Val(size(0)) - 1, Val(size(1)) - 1)
    For down = 1 To UBound(records)
        fields = Split(records(down), Chr(31))
        For across = 0 To UBound(fields)
            Select Case Left(fields(across), 1)
                Case "n": block(down - 1, across) = Val(Mid(fields(across), 2))
                Case "b": block(down - 1, across) = (fields(across) = "b1")
                Case Else: block(down - 1, across) = Mid(fields(across), 2)
            End Select
        Next
    Next
    If records(0) = "1 1" Then XlEmhCells = block(0, 0) Else XlEmhCells = block
End Function

Private Function XlEmhRange(cells As Object, book As Object) As String
    Dim sheet As Object, used As Object, group As Object, area, part, values, rowValues
    Dim bottom As Long, rightmost As Long, down As Long, across As Long, kind As Long
    Dim formats As String, below As Long, filled As Long, last As Long, noErrors As Boolean
    area = cells.RangeAddress
    Set sheet = cells.Spreadsheet
    bottom = area.StartRow
    rightmost = area.StartColumn
    For Each part In cells.queryContentCells(XLEMH_CONTENT).RangeAddresses
        If part.EndRow > bottom Then bottom = part.EndRow
        If part.EndColumn > rightmost Then rightmost = part.EndColumn
    Next
    Set used = sheet.getCellRangeByPosition(area.StartColumn, area.StartRow, rightmost, bottom)

    ' Basic is slow, so rows of formulas that show nothing are passed over, and so are the blank
    ' cells under spare headings.
    If bottom > area.StartRow Then
        For Each part In used.getCellRangeByPosition(0, 1, rightmost - area.StartColumn, _
                bottom - area.StartRow).queryContentCells(XLEMH_CONTENT).RangeAddresses
            If part.EndColumn - area.StartColumn > filled Then filled = part.EndColumn - area.StartColumn
        Next
    End If
    values = used.DataArray
    noErrors = Not used.queryFormulaCells(XLEMH_ERRORS).hasElements()
    Dim rowTexts(UBound(values)) As String, texts() As String
    For down = 0 To UBound(values)
        rowValues = values(down)
        If noErrors And Join(rowValues, "") = "" Then
            rowTexts(down) = "[]"
        Else
            last = filled
            If down = 0 Then last = UBound(rowValues)
            ReDim texts(last) As String
            For across = 0 To last
                Select Case VarType(rowValues(across))
                    Case 5: texts(across) = """n" & Str(rowValues(across)) & """"
                    Case 8
                        texts(across) = """t"""
                        If rowValues(across) <> "" Then texts(across) = XlEmhValue(rowValues(across))
                    Case Else
                        texts(across) = """e" & used.getCellByPosition(across, down).getError() & """"
                End Select
            Next
            rowTexts(down) = "[" & Join(texts, ",") & "]"
        End If
    Next

    For Each group In used.UniqueCellFormatRanges
        kind = book.NumberFormats.getByKey(group.NumberFormat).Type
        If kind And XLEMH_DATE_OR_LOGICAL Then
            For Each part In group.RangeAddresses
                formats = formats & ",[" & kind & "," & XlEmhArea(part) & "]"
            Next
        End If
    Next
    If area.EndRow + 1 < sheet.Rows.Count Then
        below = sheet.getCellRangeByPosition(area.StartColumn, area.EndRow + 1, area.EndColumn, _
            area.EndRow + 1).queryContentCells(XLEMH_CONTENT).Count
    End If
    XlEmhRange = "{""area"":" & XlEmhArea(area) & ",""width"":" & (rightmost - area.StartColumn + 1) _
        & ",""rows"":[" & Join(rowTexts, ",") _
        & "],""formats"":" & XlEmhList(formats) & ",""filled_below"":" & below & "}"
End Function

' An array that the formula worked out.
Private Function XlEmhArray(values) As String
    Dim down As Long, across As Long, rightmost As Long
    rightmost = UBound(values, 2)
    Dim rowTexts(1 To UBound(values)) As String, texts(1 To rightmost) As String
    For down = 1 To UBound(values)
        For across = 1 To rightmost
            texts(across) = XlEmhValue(values(down, across))
        Next
        rowTexts(down) = "[" & Join(texts, ",") & "]"
    Next
    XlEmhArray = "[" & Join(rowTexts, ",") & "]"
End Function

Private Function XlEmhValue(value) As String
    If VarType(value) = 8 Then
        XlEmhValue = XlEmhText("t" & value)
    Else
        XlEmhValue = """n" & Str(value) & """"
    End If
End Function

' What it takes to find the caller: the sheets, names and tables, and the formulas that name it.
Private Function XlEmhBook(book As Object, formulaName) As String
    Dim sheet As Object, table As Object, words As String, names As String
    Dim sheets As String, tables As String, zero
    words = formulaName
    names = XlEmhNames(book, formulaName, words)
    For Each sheet In book.Sheets
        sheets = sheets & ",{""name"":" & XlEmhText(sheet.Name) _
            & ",""names"":" & XlEmhNames(sheet, formulaName, words)
        sheets = sheets & ",""formulas"":" & XlEmhFormulas(sheet, words) & "}"
    Next
    For Each table In book.DatabaseRanges
        tables = tables & ",[" & XlEmhText(table.Name) & "," & XlEmhArea(table.DataArea) & "]"
    Next
    zero = book.NullDate
    XlEmhBook = "{""names"":" & names & ",""sheets"":" & XlEmhList(sheets) _
        & ",""tables"":" & XlEmhList(tables) _
        & ",""day_zero"":[" & zero.Year & "," & zero.Month & "," & zero.Day & "]}"
End Function

' Adds to the pattern in words each name that stands for a call.
Private Function XlEmhNames(owner As Object, formulaName, words As String) As String
    Dim defined As Object, found As String, content As String
    For Each defined In owner.NamedRanges
        content = defined.getContent()
        found = found & ",[" & XlEmhText(defined.getName()) & "," & XlEmhText(content) & "]"
        If InStr(1, content, formulaName, 1) > 0 Then
            words = words & "|\Q" & defined.getName() & "\E"
        End If
    Next
    XlEmhNames = XlEmhList(found)
End Function

' Reads only the text of formulas: the value of a cell that is being calculated would be circular.
Private Function XlEmhFormulas(sheet As Object, words As String) As String
    Dim rest As Object, search As Object, hits As Object, cell As Object
    Dim part, area, texts, rowTexts, found As String, down As Long, across As Long, other As Long
    Dim formula As String, covered() As Long
    Set rest = sheet.queryContentCells(XLEMH_FORMULAS)
    ' Searching costs by the cell, so large arrays are taken out first.
    For Each part In rest.RangeAddresses
        If (1# + part.EndRow - part.StartRow) * (1 + part.EndColumn - part.StartColumn) > 100 Then
            Set cell = sheet.getCellByPosition(part.EndColumn, part.EndRow)
            If Left(cell.getFormula(), 1) = "{" Then
                area = XlEmhExtent(sheet, cell)
                found = found & ",[" & XlEmhText(cell.getFormula()) & "," & XlEmhArea(area) & "]"
                If rest.queryIntersection(area).hasElements() Then rest.removeRangeAddress(area)
            End If
        End If
    Next
    If rest.hasElements() Then
        Set search = rest.createSearchDescriptor()
        search.SearchRegularExpression = True
        search.SearchString = words
        Set hits = rest.findAll(search)
    End If
    If Not IsNull(hits) Then
        For Each part In hits.RangeAddresses
            texts = sheet.getCellRangeByPosition(part.StartColumn, part.StartRow, part.EndColumn, _
                part.EndRow).getFormulaArray()
            ReDim covered(part.StartColumn To part.EndColumn) As Long
            For down = part.StartRow To part.EndRow
                rowTexts = texts(down - part.StartRow)
                For across = part.StartColumn To part.EndColumn
                    formula = rowTexts(across - part.StartColumn)
                    If Left(formula, 1) <> "{" Then
                        found = found & ",[" & XlEmhText(formula) & ",[" _
                            & Join(Array(part.Sheet, across, down, across, down), ",") & "]]"
                    ElseIf down >= covered(across) Then
                        area = XlEmhExtent(sheet, sheet.getCellByPosition(across, down))
                        found = found & ",[" & XlEmhText(formula) & "," & XlEmhArea(area) & "]"
                        For other = across To area.EndColumn
                            If other <= part.EndColumn Then covered(other) = area.EndRow + 1
                        Next
                    End If
                Next
            Next
        Next
    End If
    XlEmhFormulas = XlEmhList(found)
End Function

Private Function XlEmhExtent(sheet As Object, cell As Object)
    Dim cursor As Object
    Set cursor = sheet.createCursorByRange(cell)
    cursor.collapseToCurrentArray()
    XlEmhExtent = cursor.getRangeAddress()
End Function

Private Function XlEmhArea(area) As String
    XlEmhArea = "[" & area.Sheet & "," & area.StartColumn & "," & area.StartRow & "," _
        & area.EndColumn & "," & area.EndRow & "]"
End Function

' Items that each start with a comma, as a JSON list.
Private Function XlEmhList(items As String) As String
    XlEmhList = "[" & Mid(items, 2) & "]"
End Function

Private Function XlEmhText(plain) As String
    XlEmhText = """" & Replace(Replace(plain, "\", "\\"), """", "\""") & """"
End Function
