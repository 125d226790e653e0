' Asks Python. The command is fixed at install time: no workbook, sheet or file has a say in it.
' The declarations of XLPyDLLActivateAuto and the function XLPy are those of xlwings:
$licence
Option Explicit

#If Win64 Then
    $declare_64
#Else
    $declare_32
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr

' After about a minute in one call, Excel shows a box about an OLE action.
Private Const SECONDS_FOR_A_CALL As Long = 20
' The function wizard calculates at every key.
Private Const SECONDS_IN_THE_WIZARD As Long = 1
' A failed start can take two minutes, which must not be spent again for every formula.
Private Const SECONDS_AFTER_FAILURE As Long = 60
' One Esc stops the other formulas of that calculation too.
Private Const SECONDS_AFTER_ESC As Long = 3
Private Const USER_INTERRUPT As Long = 18
Private Const END_SERVER As Long = -1

Private reader As New XlEmhReader
Private libraryLoaded As Boolean
Private hasAnswered As Boolean
Private restarts As Long
Private refusal As String
Private refusedAt As Date
Private secondsToRefuse As Long

Public Function Answer(ByVal formulaName As String, ByVal given As Variant) As Variant
    ThisWorkbook.Listen
    If reader.TooEarly(given) Then
        Answer = $fault & "the cells that this formula reads are not calculated yet. Press Ctrl+Alt+F9."
    Else
        Answer = Ask("formula", reader.Request(formulaName, given))
    End If
End Function

' What a task of udfs.py gives, or one sentence that says what to fix.
Public Function Ask(ByVal task As String, ByVal request As Variant) As Variant
    Dim onEsc As Long
    If refusal <> "" And Abs(DateDiff("s", refusedAt, Now)) <= secondsToRefuse Then
        Ask = refusal
        Exit Function
    End If
    refusal = ""
    ' Otherwise Esc offers End, which would clear every variable of the add-in.
    onEsc = SwapCancelKey(xlErrorHandler)
    On Error GoTo failed
again:
    Ask = Awaited(task, request)
    hasAnswered = True
done:
    SwapCancelKey onEsc
    Exit Function
failed:
    If Err.Number = USER_INTERRUPT Then
        Refuse $fault & "you stopped the search. Lower the Time limit in Settings, or press Ctrl+Alt+F9 to go on.", SECONDS_AFTER_ESC
    ElseIf hasAnswered Then
        ' Python has died, so the question goes to a new one.
        EndPython
        Resume again
    Else
        Refuse NoAnswer(Err.Description), SECONDS_AFTER_FAILURE
    End If
    EndPython
    Ask = refusal
    Resume done
End Function

' A long task takes several calls, so its answer never depends on how long one call may last.
Private Function Awaited(ByVal task As String, ByVal request As Variant) As Variant
    Dim server As Object, reply As Variant, seconds As Long
    seconds = SECONDS_FOR_A_CALL
    If reader.InWizard() Then seconds = SECONDS_IN_THE_WIZARD
    Set server = XLPy()
    reply = server.CallUDF($module, "begin", Array(seconds, task, request))
    Do While IsUnfinished(reply) And seconds = SECONDS_FOR_A_CALL
        reply = server.CallUDF($module, "wait", Array(seconds))
    Loop
    Awaited = reply
End Function

Private Function IsUnfinished(ByVal reply As Variant) As Boolean
    If VarType(reply) = vbString Then IsUnfinished = (reply = $unfinished)
End Function

Private Function SwapCancelKey(ByVal wanted As Long) As Long
    On Error Resume Next
    SwapCancelKey = Application.EnableCancelKey
    Application.EnableCancelKey = wanted
End Function

Private Sub Refuse(ByVal sentence As String, ByVal seconds As Long)
    refusal = sentence
    refusedAt = Now
    secondsToRefuse = seconds
End Sub

' xlwings puts the line that matters first, before the traceback.
Private Function NoAnswer(ByVal reason As String) As String
    reason = Replace(Split(reason & vbLf, vbLf)(0), vbCr, "")
    NoAnswer = $fault & "Python gave no answer (" & reason & "). " & _
        $reinstall & "; if that does not help, run xl-emh doctor."
End Function

Private Sub EndPython()
    Dim unused As Variant
    On Error Resume Next
    If libraryLoaded Then XLPyDLLActivateAuto unused, XLPyCommand, END_SERVER
    hasAnswered = False
    restarts = restarts + 1
End Sub

' xlwings keeps one server for each command, and knows only one of the ways in which it can die.
Private Function XLPyCommand() As String
    XLPyCommand = $command & " " & restarts
End Function

' By its full path, so that Windows never looks for it beside a workbook.
Private Sub XLPyLoadDLL()
    Dim libraryPath As String
    If libraryLoaded Then Exit Sub
    #If Win64 Then
        libraryPath = $library_64
    #Else
        libraryPath = $library_32
    #End If
    If LoadLibraryW(StrPtr(libraryPath)) = 0 Then
        Err.Raise 1000, Description:=libraryPath & " is missing or blocked"
    End If
    libraryLoaded = True
End Sub

$connect
