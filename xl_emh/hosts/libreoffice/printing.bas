' Calc prints every row of an array formula, even those that show nothing. So while it prints or
' exports, each print area of whole columns ends at the last row that shows something.
Private Sub XlEmhWatch(book As Object)
    Dim key As String
    key = "<" & book.RuntimeUID & ">"
    If InStr(XlEmhWatched, key) > 0 Then Exit Sub
    XlEmhWatched = XlEmhWatched & key
    book.addDocumentEventListener(CreateUnoListener("XlEmhEvents_", _
        "com.sun.star.document.XDocumentEventListener"))
End Sub

Sub XlEmhEvents_disposing(happened)
End Sub

Sub XlEmhEvents_documentEventOccured(happened)
    Dim book As Object, sheet As Object, trimmed As Boolean, modified As Boolean
    On Error GoTo Done
    Select Case happened.EventName
        Case "OnPrint", "OnCopyTo": trimmed = True
        Case "OnSave", "OnSaveAs", "OnCopyToDone": trimmed = False
        Case Else: Exit Sub
    End Select
    Set book = happened.Source
    modified = book.isModified()
    book.UndoManager.lock()
    For Each sheet In book.Sheets
        XlEmhSetPrintAreas sheet, trimmed
    Next
    book.UndoManager.unlock()
    book.setModified(modified)
Done:
End Sub

' A trimmed area is followed by the sheet's last row in the same columns, which prints nothing and
' marks it as one to restore.
Private Sub XlEmhSetPrintAreas(sheet As Object, trimmed As Boolean)
    Dim areas, area, position As Long, count As Long, bottom As Long, changed As Boolean
    areas = sheet.getPrintAreas()
    If UBound(areas) < 0 Then Exit Sub
    bottom = sheet.Rows.Count - 1
    Dim kept(2 * UBound(areas) + 1)
    For position = 0 To UBound(areas)
        area = areas(position)
        If area.StartRow = bottom And count > 0 Then
            count = count - 1
            area.StartRow = 0
            changed = True
        End If
        If trimmed And area.StartRow = 0 And area.EndRow = bottom Then
            kept(count) = XlEmhShowing(sheet, area)
            count = count + 1
            area.StartRow = bottom
            changed = True
        End If
        kept(count) = area
        count = count + 1
    Next
    ReDim Preserve kept(count - 1)
    If changed Then sheet.setPrintAreas(kept)
End Sub

' The area down to its last chart or cell that shows something, with the whole of a merged one.
Private Function XlEmhShowing(sheet As Object, area)
    Dim cells As Object, cursor As Object, part, showing, values, across As Long
    Set cells = sheet.getCellRangeByPosition(area.StartColumn, 0, area.EndColumn, area.EndRow)
    showing = cells.RangeAddress
    showing.EndRow = 0
    For Each part In cells.queryContentCells(XLEMH_CONTENT).RangeAddresses
        If part.EndRow > showing.EndRow Then showing.EndRow = part.EndRow
    Next
    values = sheet.getCellRangeByPosition(area.StartColumn, 0, area.EndColumn, _
        showing.EndRow).DataArray
    Do While showing.EndRow > 0 And Join(values(showing.EndRow), "") = ""
        showing.EndRow = showing.EndRow - 1
    Loop
    ' A table that repeats its first columns would print those alone beside each blank page.
    Do While sheet.PrintTitleColumns And showing.EndColumn > showing.StartColumn
        If Not XlEmhIsBlank(values, showing.EndColumn - showing.StartColumn) Then Exit Do
        showing.EndColumn = showing.EndColumn - 1
    Loop
    For Each part In sheet.DrawPage
        across = part.Position.X - cells.Position.X
        Do While across >= 0 And across < cells.Size.Width And part.Position.Y + part.Size.Height _
                > sheet.getCellByPosition(0, showing.EndRow + 1).Position.Y
            showing.EndRow = showing.EndRow + 1
        Loop
    Next
    Set cursor = sheet.createCursorByRange(sheet.getCellRangeByPosition(area.StartColumn, 0, _
        showing.EndColumn, showing.EndRow))
    cursor.collapseToMergedArea()
    If sheet.PrintTitleColumns Then showing.EndColumn = cursor.RangeAddress.EndColumn
    showing.EndRow = cursor.RangeAddress.EndRow
    XlEmhShowing = showing
End Function

Private Function XlEmhIsBlank(values, across As Long) As Boolean
    Dim rowValues
    For Each rowValues In values
        If CStr(rowValues(across)) <> "" Then Exit Function
    Next
    XlEmhIsBlank = True
End Function
